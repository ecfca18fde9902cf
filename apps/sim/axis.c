#include "sim/axis.h"

#include "base/error.h"
#include "base/numeric.h"
#include "sim/experiment.h"

#include <stdio.h>
#include <string.h>

void add_axis_option(command_syntax *syntax, sweep_axis *axis)
{
    command_option option = axis->option;
    option.value_name = "LIST";
    option.text = &axis->text;
    add_options(syntax, &option, 1);
}

/* A value given twice makes one point. */
static bool add_value(sweep_axis *axis, double value, mcode_error *error)
{
    for (size_t i = 0; i < axis->count; i++)
        if (axis->values[i] == value)
            return true;
    if (axis->count == MAX_AXIS_VALUES)
        return MCODE_INVALID(error, "--%s takes at most %d values", axis->option.name,
                             MAX_AXIS_VALUES);
    axis->values[axis->count++] = value;
    return true;
}

static bool parse_names(sweep_axis *axis, mcode_error *error)
{
    char what[64];
    snprintf(what, sizeof what, "--%s", axis->option.name);
    for (const char *next = axis->text;; next++) {
        next += strspn(next, " ");
        const size_t length = strcspn(next, ",");
        char name[100];
        size_t index = 0;
        snprintf(name, sizeof name, "%.*s", (int)MCODE_MIN(length, sizeof name), next);
        if (!mcode_find_name(what, name, axis->names, mcode_list_length(axis->names), &index,
                             error) ||
            !add_value(axis, (double)index, error))
            return false;
        next += length;
        if (!*next)
            return true;
    }
}

static bool refuse(const sweep_axis *axis, const char *why, mcode_error *error)
{
    char range[128];
    describe_range(&axis->option, axis->whole, range, sizeof range);
    return MCODE_INVALID(error,
                         "--%s '%.100s' %s. It takes values and ranges, as in 1,2 or FIRST:LAST or "
                         "FIRST:STEP:LAST, and each must be %s",
                         axis->option.name, axis->text, why, range);
}

static bool add_range(sweep_axis *axis, double first, double step, double last, mcode_error *error)
{
    const double steps = floor((last - first) / step + 1e-9);
    if (!(steps >= 0) || step == 0)
        return refuse(axis, "has a range that never reaches its end", error);
    if (steps >= MAX_AXIS_VALUES)
        return MCODE_INVALID(error, "--%s takes at most %d values", axis->option.name,
                             MAX_AXIS_VALUES);
    for (int i = 0; i <= (int)steps; i++) {
        /* So that 0.1 + 0.2 is the same point as 0.3, and -0 as 0. */
        const double value = round((first + i * step) * 1e9) / 1e9 + 0.0;
        if (!is_in_range(&axis->option, axis->whole, value))
            return refuse(axis, "has a value that is not allowed", error);
        if (!add_value(axis, axis->whole ? round(value) : value, error))
            return false;
    }
    return true;
}

bool parse_axis(sweep_axis *axis, mcode_error *error)
{
    axis->count = 0;
    if (!axis->text)
        return add_value(axis, axis->absent, error);
    if (axis->names)
        return parse_names(axis, error);
    for (const char *next = axis->text;; next++) {
        double numbers[3];
        size_t count = 0;
        bool valid = scan_number(&next, &numbers[count++]);
        while (valid && *next == ':' && count < 3) {
            next++;
            valid = scan_number(&next, &numbers[count++]);
        }
        if (!valid || (*next && *next != ','))
            return refuse(axis, "cannot be read", error);
        if (!add_range(axis, numbers[0], count == 3 ? numbers[1] : 1, numbers[count - 1], error))
            return false;
        if (!*next)
            return true;
    }
}

void format_axis_value(const sweep_axis *axis, double value, char *text, size_t size)
{
    if (axis->names)
        snprintf(text, size, "%s", axis->names[(size_t)value]);
    else if (!isnan(value))
        snprintf(text, size, "%.12g", value);
}

sweep_axis ebn0_axis(const char *help, const char *default_values)
{
    return (sweep_axis){{"ebn0", .help = help, .low = -50, .high = 200},
                        "ebn0_db",
                        default_values,
                        .absent = INFINITY};
}
