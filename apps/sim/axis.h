/* An option that takes several values, each of which makes points of a sweep. */
#ifndef MCODE_APPS_SIM_AXIS_H
#define MCODE_APPS_SIM_AXIS_H

#include "base/options.h"

enum { MAX_AXIS_VALUES = 1000 };

typedef struct {
    command_option option; /* its name, help and range */
    const char *column;
    const char *text; /* the default, and then what was given */
    bool whole;
    const char *const *names; /* if the values are places in this list, which ends with NULL */
    double absent;            /* its one value if `text` is NULL */
    bool hidden_if_absent;
    bool is_simulated; /* it is no option on the air */

    size_t count;
    double values[MAX_AXIS_VALUES];
} sweep_axis;

/* Without values it is infinite: no noise. */
sweep_axis ebn0_axis(const char *help, const char *default_values);

void add_axis_option(command_syntax *syntax, sweep_axis *axis);
/* Reads a list of names, or of numbers and ranges: "1,2", "4:0.5:6", or "4:6" in steps of 1. */
bool parse_axis(sweep_axis *axis, mcode_error *error);

static inline bool is_shown(const sweep_axis *axis)
{
    return axis->text || !axis->hidden_if_absent;
}

void format_axis_value(const sweep_axis *axis, double value, char *text, size_t size);

#endif
