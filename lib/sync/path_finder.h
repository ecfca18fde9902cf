/* Finds the delays of the paths in snapshots of a response: one for each antenna and stretch of
 * time, with gains of its own. It adds the strongest path that is left, and now and then moves all
 * to fit, until only noise remains. */
#ifndef MCODE_SYNC_PATH_FINDER_H
#define MCODE_SYNC_PATH_FINDER_H

#include "sync/response.h"

enum { MCODE_MAX_SNAPSHOTS = 8 * MCODE_MAX_ANTENNAS };

typedef struct {
    const mcode_pulse *pulse;
    size_t reach; /* chips on each side of delay 0 that are searched; at first MCODE_ECHO_REACH */
    float threshold[MCODE_MAX_SNAPSHOTS + 1]; /* by the number of snapshots */
    /* The caller fills these, scaled to noise of variance 1. The search uses them up. */
    mcode_response snapshots[MCODE_MAX_SNAPSHOTS];
    size_t snapshot_count;
    /* The result: at least one path, roughly the strongest first. */
    size_t path_count;
    float delay[MCODE_MAX_PATHS];
    mcode_complex gain[MCODE_MAX_PATHS][MCODE_MAX_SNAPSHOTS];
} mcode_path_finder;

void mcode_path_finder_init(mcode_path_finder *finder, const mcode_pulse *pulse);
void mcode_path_finder_run(mcode_path_finder *finder);

#endif
