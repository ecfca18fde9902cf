/* Lists of paths, one for each antenna, as callers give them. */
#ifndef MCODE_DSP_MULTIPATH_H
#define MCODE_DSP_MULTIPATH_H

#include "kernels/kernels.h"

enum { MCODE_MAX_GIVEN_PATHS = 64 };

typedef struct {
    size_t antennas;
    size_t count[MCODE_MAX_ANTENNAS];
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_MAX_GIVEN_PATHS];
    double longest_delay_chips;
} mcode_multipath;

/* Checks and copies. A first antenna without paths gets one direct path; a second gets the
 * first's. */
bool mcode_multipath_load(mcode_multipath *multipath, size_t antennas,
                          const mcode_path *const *paths, const size_t *counts,
                          double max_delay_chips, mcode_error *error);

/* The power gain for a stream of chips, summed over the antennas. Fixed paths that lie close
 * together add up or cancel; on average, paths that fade do not. */
double mcode_multipath_power(const mcode_multipath *multipath, bool fading);

enum { MCODE_SPECTRUM_POINTS = 64 };

/* A channel's power gain at evenly spaced frequencies across the chip rate. */
typedef struct {
    float at[MCODE_SPECTRUM_POINTS];
    float mean;
    float peak;
} mcode_power_gains;

mcode_power_gains mcode_power_gains_of(const mcode_kernels *kernels, const mcode_path *paths,
                                       size_t count);

#endif
