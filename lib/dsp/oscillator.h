/* Shifts a stream in frequency. The phase comes from each sample's number, so it is the same
 * however the stream is cut. */
#ifndef MCODE_DSP_OSCILLATOR_H
#define MCODE_DSP_OSCILLATOR_H

#include <multicode/api.h>

enum { MCODE_OSCILLATOR_STEPS = 256 };

/* Zeroed, it leaves the samples as they are. */
typedef struct {
    double phase; /* at sample 0 */
    double radians_per_sample;
    mcode_complex turn[MCODE_OSCILLATOR_STEPS];
} mcode_oscillator;

/* Keeps the phase that it has at sample number `now`. */
void mcode_oscillator_tune(mcode_oscillator *oscillator, double cycles_per_sample, uint64_t now);
void mcode_oscillator_shift(const mcode_oscillator *oscillator, uint64_t first,
                            mcode_complex *samples, size_t count);

#endif
