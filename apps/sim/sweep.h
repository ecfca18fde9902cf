/* What every Monte Carlo experiment's command does: the common options, the points, and the
 * output. */
#ifndef MCODE_APPS_SIM_SWEEP_H
#define MCODE_APPS_SIM_SWEEP_H

#include "sim/axis.h"
#include "sim/output.h"
#include "sim/runner.h"

/* An experiment's command fills in this part, and adds its own options to `syntax`. */
typedef struct {
    command_syntax syntax;
    mcode_runner runner; /* its experiment and cluster */
    const void *settings;
    sweep_axis axes[MCODE_MAX_AXES]; /* in the experiment's order; the last varies fastest */
    const char *default_receivers;
    const char *metric;
    uint64_t default_bits;
    uint64_t default_errors; /* 0 for the usual number */

    sim_output output;
    sweep_axis receivers;
    size_t axis_count;
    size_t setting_count;
    int threads;
    bool resume;
    char errors_help[96];
} sweep;

/* Returns false if the command is not to run. Axes may then still be given other defaults. */
bool parse_sweep(sweep *s, int argc, char **argv, mcode_error *error);
bool run_sweep(sweep *s, mcode_error *error);

#endif
