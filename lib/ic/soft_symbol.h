/* What a soft canceller subtracts: the mean of a symbol, given what has been seen of it. */
#ifndef MCODE_IC_SOFT_SYMBOL_H
#define MCODE_IC_SOFT_SYMBOL_H

#include "base/numeric.h"

/* A Padé approximant of tanh, within 0.025 of it and exactly ±1 from ±3 on. */
static inline float mcode_soft_sign(float half_ratio)
{
    const float x = MCODE_CLAMP(half_ratio, -3, 3);
    return x * (27 + x * x) / (27 + 9 * x * x);
}

/* For ±1 ± j that was seen with a complex Gaussian error. `weighted` is the estimate over the
 * variance of that error. */
static inline mcode_complex mcode_soft_symbol(mcode_complex weighted)
{
    return mcode_complex_of(mcode_soft_sign(2 * crealf(weighted)),
                            mcode_soft_sign(2 * cimagf(weighted)));
}

#endif
