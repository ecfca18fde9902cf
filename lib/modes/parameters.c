#include "modes/parameters.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdio.h>
#include <string.h>

void mcode_parameter_describe(const mcode_parameter *parameter, char *text, size_t size)
{
    *text = 0;
    if (!parameter->names && !parameter->power_of) {
        snprintf(text, size, "from %d to %d", parameter->low, parameter->high);
        return;
    }
    for (int value = parameter->low, next; value <= parameter->high; value = next) {
        char number[16];
        snprintf(number, sizeof number, "%d", value);
        next = parameter->names ? value + 1 : value * parameter->power_of;
        mcode_append_choice(text, size, parameter->names ? parameter->names[value] : number,
                            next > parameter->high);
    }
}

bool mcode_parameter_read(const mcode_parameter *parameter, const mcode_transmitter_config *config,
                          int *value, mcode_error *error)
{
    const void *field = (const char *)config + parameter->offset;
    const char *name = parameter->names ? *(const char *const *)field : NULL;
    char given[104];
    char allowed[128];
    *value = parameter->names ? 0 : parameter->is_flag ? *(const bool *)field : *(const int *)field;
    if (!name && *value == 0)
        *value = parameter->usual;
    while (name && *value <= parameter->high && strcmp(name, parameter->names[*value]) != 0)
        ++*value;
    if (*value >= parameter->low && *value <= parameter->high &&
        (!parameter->power_of || mcode_is_power(*value, parameter->power_of)))
        return true;
    if (name)
        snprintf(given, sizeof given, "'%.100s'", name);
    else
        snprintf(given, sizeof given, "%d", *value);
    mcode_parameter_describe(parameter, allowed, sizeof allowed);
    if (parameter->low == parameter->high)
        return MCODE_INVALID(error, "mode %s has a %s of %s, not %s", config->mode,
                             parameter->field, allowed, given);
    return MCODE_INVALID(error, "for mode %s, %s must be %s, not %s", config->mode,
                         parameter->field, allowed, given);
}
