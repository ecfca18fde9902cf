/* What a soft canceller subtracts: the mean of a symbol, given what has been seen of it. */
#ifndef MCODE_DSP_SOFT_SYMBOL_H
#define MCODE_DSP_SOFT_SYMBOL_H

#include "base/numeric.h"

/* Of ±1: tanh(llr / 2), by a Padé approximant that is within 0.025, and exactly ±1 from ±6 on. */
static inline float mcode_symbol_mean(float llr)
{
    const float x = MCODE_CLAMP(llr / 2, -3, 3);
    return x * (27 + x * x) / (27 + 9 * x * x);
}

/* For ±1 ± j that was seen with a complex Gaussian error. `weighted` is the estimate over the
 * variance of that error. */
static inline mcode_complex mcode_soft_symbol(mcode_complex weighted)
{
    return mcode_complex_of(mcode_symbol_mean(4 * crealf(weighted)),
                            mcode_symbol_mean(4 * cimagf(weighted)));
}

#endif
