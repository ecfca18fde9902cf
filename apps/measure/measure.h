/* What the two ends of `multicode measure` share. Each runs a command of the simulator, and takes
 * over where that would start its sweep. */
#ifndef MCODE_APPS_MEASURE_MEASURE_H
#define MCODE_APPS_MEASURE_MEASURE_H

#include "measure/plan.h"
#include "sim/sweep.h"

/* Starts zeroed. */
typedef struct {
    char name[64]; /* as in "measure rx mdmc" */
    const char *experiment;
    size_t first_axis_option;
    sweep_axis levels;
    int frames;
    mcode_measure_plan plan;
    char announcement[MCODE_MAX_PACKET_BYTES];
    char announced_levels[MCODE_MAX_PACKET_BYTES];
} measurement;

/* These complete the driver, and return the exit status. `argv[0]` names the experiment. */
int measure_tx(sweep_driver *driver, int argc, char **argv);
int measure_rx(sweep_driver *driver, int argc, char **argv);

/* Renames the command, and adds the options that both ends have but --seed. */
void add_measure_options(sweep *s, measurement *m, const char *end, const char *experiment);
/* Fills in what the ends must agree on, and the announcement. */
bool plan_measurement(sweep *s, measurement *m, mcode_error *error);
/* Compares what a sender announced with this end's settings, and takes its levels and frames. It
 * returns false with no error if those cannot be read. */
bool heed_announcement(const sweep *s, measurement *m, const char *text, mcode_error *error);

#endif
