/* A continuous filter, tabulated so that it can be laid at any fractional position. */
#ifndef MCODE_DSP_POLYPHASE_H
#define MCODE_DSP_POLYPHASE_H

#include "base/arena.h"
#include "kernels/kernels.h"

typedef double (*mcode_shape)(double time);

/* A windowed sinc that passes signals filling this share of the band. It is 0 beyond its reach. */
#define MCODE_SINC_PASSBAND 0.73
enum { MCODE_SINC_REACH = 8 };
double mcode_sinc(double samples);

typedef struct {
    const mcode_kernels *kernels;
    size_t length; /* taps in each phase */
    size_t before; /* taps that lie before the centre's own sample */
    size_t phase_count;
    float *taps;
} mcode_polyphase;

/* Tabulates gain * shape(t / stretch) for t in samples, where `shape` is 0 beyond `reach`. */
bool mcode_polyphase_init(mcode_polyphase *table, mcode_shape shape, double reach, double stretch,
                          double gain, mcode_arena *arena);

/* The filter centred `fraction` (0 to 1) of a sample after its tap number `before`. */
static inline const float *mcode_polyphase_taps(const mcode_polyphase *table, double fraction)
{
    const size_t half_phases = (size_t)(2 * fraction * (double)table->phase_count);
    return table->taps + table->length * ((half_phases + 1) / 2);
}

/* The filter's output at that position, where `in` is the sample under its first tap. */
static inline mcode_complex mcode_polyphase_apply(const mcode_polyphase *table,
                                                  const mcode_complex *in, double fraction)
{
    return table->kernels->dot_real(in, mcode_polyphase_taps(table, fraction), table->length);
}

#endif
