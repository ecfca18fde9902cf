/* Where a strong signal starts, stops or jumps in frequency, a long frame spreads it too thinly to
 * stand out, and leaves a short burst behind. This cuts such bursts, in frames an eighth as long.
 */
#ifndef MCODE_FRONTEND_TRANSIENTS_H
#define MCODE_FRONTEND_TRANSIENTS_H

#include "dsp/fft.h"
#include "frontend/blanker.h"

enum { MCODE_SHORT_HOP = 32, MCODE_SHORT_BINS = 2 * MCODE_SHORT_HOP };

typedef struct {
    mcode_fft fft;
    float window[MCODE_SHORT_BINS];
} mcode_transient_filter;

/* For the `hop` that the blanker has just put out, with MCODE_SHORT_HOP samples on each side. */
void mcode_cut_transients(const mcode_transient_filter *filter, const mcode_blanker *blanker,
                          const mcode_complex *before, const mcode_complex *after,
                          mcode_complex *hop);

#endif
