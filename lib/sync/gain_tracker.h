/* Follows the gains of a set of paths, block by block. */
#ifndef MCODE_SYNC_GAIN_TRACKER_H
#define MCODE_SYNC_GAIN_TRACKER_H

#include "dsp/fading_gain.h"
#include "sync/response.h"

/* One block's measurement of the basis' components. */
typedef struct {
    double complex value[MCODE_MAX_ANTENNAS][MCODE_MAX_PATHS];
    float variance[MCODE_MAX_ANTENNAS];
} mcode_components;

typedef struct {
    size_t antennas;
    bool still; /* only the slowest hypothesis may be used */
    mcode_path_basis basis;
    float power[MCODE_MAX_ANTENNAS][MCODE_MAX_PATHS]; /* that each component is expected to have */
    mcode_fading_gain gains[MCODE_MAX_ANTENNAS][MCODE_MAX_PATHS];
    mcode_doppler_selector doppler;
} mcode_gain_tracker;

/* Starts afresh on the tracker's basis, and runs through `count` blocks. It replaces each
 * measurement with the value that they all support. `scratch` has room for `count` trends. */
void mcode_gain_tracker_smooth(mcode_gain_tracker *tracker, mcode_components *run, size_t count,
                               mcode_trend *scratch);

/* Takes in the next block. */
void mcode_gain_tracker_update(mcode_gain_tracker *tracker, const mcode_components *measured);
/* A step without a measurement. */
void mcode_gain_tracker_coast(mcode_gain_tracker *tracker);

void mcode_gain_tracker_predict(const mcode_gain_tracker *tracker, size_t blocks_ahead,
                                mcode_paths *paths);
void mcode_gain_tracker_paths(const mcode_gain_tracker *tracker, const mcode_components *components,
                              mcode_paths *paths);

#endif
