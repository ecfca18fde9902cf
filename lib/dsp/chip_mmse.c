#include "dsp/chip_mmse.h"

#include "base/numeric.h"
#include "dsp/toeplitz.h"

#include <string.h>

#define MOST_SNR 1e6 /* keeps the equations solvable */

size_t mcode_chip_mmse_reach(size_t tap_count)
{
    return MCODE_MIN(8 * (tap_count - 1), (size_t)MCODE_MAX_MMSE_REACH);
}

double mcode_chip_mmse_design(const mcode_complex *taps, size_t tap_count, size_t reach,
                              double *noise, double complex *weights)
{
    const size_t count = tap_count + 2 * reach;
    double complex column[MCODE_MAX_FINGERS] = {0};
    double complex scratch[MCODE_MAX_FINGERS];
    memset(weights, 0, count * sizeof *weights);
    for (size_t lag = 0; lag < tap_count; lag++) {
        weights[reach + lag] = taps[lag];
        for (size_t i = 0; i + lag < tap_count; i++)
            column[lag] += conj(taps[i]) * taps[i + lag];
    }
    *noise = fmax(*noise, creal(column[0]) / MOST_SNR);
    column[0] += *noise;
    mcode_toeplitz_solve(column, count, weights, scratch);
    double gain = 0;
    for (size_t i = 0; i < tap_count; i++)
        gain += creal(conj(weights[reach + i]) * taps[i]);
    return gain;
}
