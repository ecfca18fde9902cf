/* What every Monte Carlo experiment's command does: the common options, the points, and the
 * output. */
#ifndef MCODE_APPS_SIM_SWEEP_H
#define MCODE_APPS_SIM_SWEEP_H

#include "sim/axis.h"
#include "sim/output.h"
#include "sim/runner.h"

typedef struct sweep sweep;

/* What an experiment's command is run by: the simulator, or an end of a measurement. */
typedef struct {
    mcode_cluster cluster;
    bool is_on_air;
    /* Returns false if the command is not to run. Axes may then still be given other defaults. */
    bool (*parse)(sweep *s, int argc, char **argv, mcode_error *error);
    bool (*run)(sweep *s, mcode_error *error);
    void *context;
} sweep_driver;

/* An experiment's command fills in this part, and adds its own options to `syntax`. */
struct sweep {
    command_syntax syntax;
    const sweep_driver *driver;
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
};

/* The simulator's. */
bool parse_sweep(sweep *s, int argc, char **argv, mcode_error *error);
bool run_sweep(sweep *s, mcode_error *error);

/* The parts that a measurement shares. */
void add_receiver_option(sweep *s);
/* An extra column can be plotted too. The table then shows it beside the bit errors. */
bool choose_metric(const sweep *s, mcode_unit *metric, mcode_error *error);
mcode_point point_at(const sweep *s, size_t index);
/* Without a tally, the row serves for its titles. */
table_row row_of(const sweep *s, mcode_unit metric, const mcode_point *point, size_t place,
                 const mcode_tally *tally);
/* Of the table's first column. */
int receiver_name_width(const sweep *s);
/* One for each core, unless --threads says otherwise. */
size_t thread_count(const sweep *s);

#endif
