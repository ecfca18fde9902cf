#include "dsp/oscillator.h"

#include "base/numeric.h"

#include <string.h>

void mcode_oscillator_tune(mcode_oscillator *oscillator, double cycles_per_sample, uint64_t now)
{
    const double radians = MCODE_TWO_PI * cycles_per_sample;
    oscillator->phase += (oscillator->radians_per_sample - radians) * (double)now;
    oscillator->radians_per_sample = radians;
    for (size_t i = 0; i < MCODE_OSCILLATOR_STEPS; i++)
        oscillator->turn[i] = mcode_phasor(radians * (double)i);
}

/* Always a whole table's length, since the end of a loop of any length would be rounded otherwise.
 */
MCODE_CLONED static void turn_all(mcode_complex base, const mcode_complex *restrict turn,
                                  mcode_complex *restrict samples)
{
    for (size_t n = 0; n < MCODE_OSCILLATOR_STEPS; n++)
        samples[n] *= base * turn[n];
}

static void turn_part(mcode_complex base, const mcode_complex *turn, size_t first, size_t count,
                      mcode_complex *samples)
{
    mcode_complex all[MCODE_OSCILLATOR_STEPS] = {0};
    memcpy(all + first, samples, count * sizeof *samples);
    turn_all(base, turn, all);
    memcpy(samples, all + first, count * sizeof *samples);
}

void mcode_oscillator_shift(const mcode_oscillator *oscillator, uint64_t first,
                            mcode_complex *samples, size_t count)
{
    if (oscillator->radians_per_sample == 0 && oscillator->phase == 0)
        return;
    for (size_t n = 0; n < count;) {
        const size_t step = (first + n) % MCODE_OSCILLATOR_STEPS;
        const size_t run = MCODE_MIN(count - n, MCODE_OSCILLATOR_STEPS - step);
        const mcode_complex base = mcode_phasor(oscillator->phase + oscillator->radians_per_sample *
                                                                        (double)(first + n - step));
        if (run == MCODE_OSCILLATOR_STEPS)
            turn_all(base, oscillator->turn, samples + n);
        else
            turn_part(base, oscillator->turn, step, run, samples + n);
        n += run;
    }
}
