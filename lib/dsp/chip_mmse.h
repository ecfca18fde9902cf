/* The linear MMSE estimate of a white chip from a chip-spaced channel. */
#ifndef MCODE_DSP_CHIP_MMSE_H
#define MCODE_DSP_CHIP_MMSE_H

#include <complex.h>
#include <multicode/api.h>

enum {
    MCODE_MAX_MMSE_TAPS = 256,
    MCODE_MAX_MMSE_REACH = 64, /* chips on each side of the channel */
    MCODE_MAX_FINGERS = MCODE_MAX_MMSE_TAPS + 2 * MCODE_MAX_MMSE_REACH,
};

/* The reach past which a longer filter gains little. */
size_t mcode_chip_mmse_reach(size_t tap_count);

/* Chip n's estimate is the sum of conj(weights[i]) y[n - reach + i], over `tap_count` + 2 `reach`
 * weights. `noise` is the noise's variance over the chips'; it is raised if the equations need
 * that. Returns the estimate's gain, from 0 to 1. */
double mcode_chip_mmse_design(const mcode_complex *taps, size_t tap_count, size_t reach,
                              double *noise, double complex *weights);

#endif
