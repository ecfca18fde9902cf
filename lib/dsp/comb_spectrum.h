/* Plans the search's transform. Its four periods fold into four combs, which then fill a vector
 * from start to end. That, with the reference folded in, is why it is not left to FFTW. */
#ifndef MCODE_DSP_COMB_SPECTRUM_H
#define MCODE_DSP_COMB_SPECTRUM_H

#include "base/arena.h"
#include "kernels/kernels.h"

/* `reference` is one period. `rows` has room for four. The plan is complete unless the arena
 * fails. */
void mcode_comb_plan_init(mcode_comb_plan *plan, const mcode_complex *reference, size_t period,
                          mcode_complex *rows, mcode_arena *arena);

#endif
