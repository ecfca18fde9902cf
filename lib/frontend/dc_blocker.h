/* Removes a radio's DC, which no later stage expects. A Kalman filter follows the means of windows
 * of 512 chips. Its estimate is subtracted only while it stands clear of its own uncertainty, so a
 * stream without DC passes untouched, and each change is spread over the next window. */
#ifndef MCODE_FRONTEND_DC_BLOCKER_H
#define MCODE_FRONTEND_DC_BLOCKER_H

#include "base/numeric.h"

enum { MCODE_DC_BLOCKS = 8, MCODE_DC_CHIPS = 64 * MCODE_DC_BLOCKS };

typedef struct {
    size_t window; /* This is its length in samples, a multiple of MCODE_DC_BLOCKS. */
    double variance;
    double complex estimate;
    double complex latest_mean;
    mcode_complex from; /* What is subtracted moves from this to `to` within the window. */
    mcode_complex to;
} mcode_dc_blocker;

/* Takes in a window. It ignores a step that a wanted signal of `protected_power` could cause. */
void mcode_dc_blocker_update(mcode_dc_blocker *blocker, const mcode_complex *window,
                             double protected_power);
/* The samples begin at `place` in the next window, and end within it. */
void mcode_dc_blocker_subtract(const mcode_dc_blocker *blocker, size_t place,
                               const mcode_complex *in, size_t count, mcode_complex *out);

#endif
