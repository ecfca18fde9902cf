/* The exponential and the logarithm to about 1e-3, in a form that a compiler can vectorise. */
#ifndef MCODE_BASE_QUICK_MATH_H
#define MCODE_BASE_QUICK_MATH_H

#include "base/numeric.h"

#include <string.h>

#define MCODE_LN_2 0.69314718F

enum { MCODE_MANTISSA_BITS = 23, MCODE_EXPONENT_BIAS = 127 };

/* For x within ±85: a power of two, times a series for what is left. */
static inline float mcode_quick_exp(float x)
{
    const int32_t biased = (int32_t)(x * (1 / MCODE_LN_2) + (MCODE_EXPONENT_BIAS + 0.5F));
    const float rest = x - MCODE_LN_2 * (float)(biased - MCODE_EXPONENT_BIAS);
    const int32_t bits = biased << MCODE_MANTISSA_BITS;
    float power;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + rest * (1 + rest * (0.5F + rest * (1.0F / 6))));
}

/* For a positive, normal x: its exponent, and the series of 2 artanh for its mantissa. */
static inline float mcode_quick_log(float x)
{
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int32_t exponent = (bits >> MCODE_MANTISSA_BITS) - MCODE_EXPONENT_BIAS;
    bits = (bits & ((1 << MCODE_MANTISSA_BITS) - 1)) | MCODE_EXPONENT_BIAS << MCODE_MANTISSA_BITS;
    memcpy(&x, &bits, sizeof x);
    const float z = (x - 1) / (x + 1);
    return MCODE_LN_2 * (float)exponent + 2 * z * (1 + z * z * (1.0F / 3 + z * z * 0.2F));
}

#endif
