#include "frontend/dc_blocker.h"

#include "dsp/vectors.h"

#include <assert.h>
#include <float.h>

/* Noise reaches this squared distance, over its variance, once in 10^7 windows. A wanted signal may
 * likewise have this many times its mean power at DC. */
#define SIGNIFICANT 16.0

enum { MEMORY = 32 }; /* The estimate rests on this many windows, so its error is 45 dB down. */

static double power_of(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

void mcode_dc_blocker_update(mcode_dc_blocker *blocker, const mcode_complex *window,
                             double protected_power)
{
    const double complex mean = mcode_sum(window, blocker->window) / (float)blocker->window;
    const double power = mcode_energy(window, blocker->window) / (double)blocker->window;
    const double distance = power_of(mean - blocker->estimate);
    /* The mean's variance follows from the power if the samples are white. A mean that strays may
     * be of a slow tone or chirp, which the scatter of the blocks' means shows. */
    double variance = fmax(power - power_of(mean), FLT_EPSILON * power) / MCODE_DC_CHIPS + DBL_MIN;
    const size_t block = blocker->window / MCODE_DC_BLOCKS;
    double scatter = 0;
    for (size_t i = 0; i < MCODE_DC_BLOCKS && distance > 4 * variance; i++)
        scatter += power_of(mcode_sum(window + i * block, block) / (float)block - mean);
    variance = fmax(variance, scatter / (MCODE_DC_BLOCKS * (MCODE_DC_BLOCKS - 1)));
    const bool stands_out = distance > SIGNIFICANT * variance;
    blocker->from = blocker->to;
    if (!(power < INFINITY) || (stands_out && distance < SIGNIFICANT * protected_power))
        return;
    /* A step must last for two windows, or it may be a slow tone. */
    const bool has_stepped = distance > SIGNIFICANT * (variance + blocker->variance) &&
                             power_of(mean - blocker->latest_mean) < SIGNIFICANT / 2 * variance;
    blocker->latest_mean = mean;
    const double prior = has_stepped ? INFINITY : blocker->variance + variance / (MEMORY * MEMORY);
    const double gain = 1 / (1 + variance / prior);
    blocker->estimate += gain * (mean - blocker->estimate);
    blocker->variance = gain * variance;
    const bool is_there = power_of(blocker->estimate) > SIGNIFICANT * blocker->variance;
    blocker->to = is_there ? (mcode_complex)blocker->estimate : 0;
}

MCODE_CLONED static void subtract_ramp(mcode_complex start, mcode_complex slope, int first,
                                       const mcode_complex *in, int count, mcode_complex *out)
{
    for (int n = 0; n < count; n++)
        out[n] = in[n] - (start + (float)(first + n) * slope);
}

void mcode_dc_blocker_subtract(const mcode_dc_blocker *blocker, size_t place,
                               const mcode_complex *in, size_t count, mcode_complex *out)
{
    assert(place + count <= blocker->window);
    subtract_ramp(blocker->from, (blocker->to - blocker->from) / (float)blocker->window, (int)place,
                  in, (int)count, out);
}
