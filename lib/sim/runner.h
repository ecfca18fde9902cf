/* Runs the trials of one point, on threads and ranks.
 *
 * Trial n draws its random numbers from the seed and n alone. Batches of trials may be worked in
 * any order, but are counted in theirs, and the count stops at the first batch that is enough. So
 * the result is the same for any number of threads and ranks. */
#ifndef MCODE_SIM_RUNNER_H
#define MCODE_SIM_RUNNER_H

#include "base/clock.h"
#include "sim/cluster.h"
#include "sim/experiment.h"

enum { MCODE_MAX_THREADS = 1024 };

typedef struct {
    const mcode_experiment *experiment;
    mcode_cluster cluster;
    uint64_t seed;
    uint64_t bits;   /* at which a point ends */
    uint64_t errors; /* wrong frames of every receiver, at which it ends early; 0 for never */
    size_t threads;
    /* Called a few times a second with the share of the point that is done. It may be NULL. */
    void (*on_progress)(void *context, double share);
    void *context;
} mcode_runner;

/* Fills in a tally for each of the point's receivers. Every rank must call it. */
bool mcode_run_point(const mcode_runner *runner, const mcode_point *point, mcode_tally *tallies,
                     mcode_error *error);

#endif
