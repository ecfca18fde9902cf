#include "dsp/soft_values.h"

#include "base/numeric.h"

#include <float.h>
#include <string.h>

/* Symbols in Gaussian noise stay within this many times their RMS. */
#define MOST_CREST 4.0

enum {
    MANTISSA_BITS = 23,
    EXPONENTS = 256,
    EXTREME_OCTAVES = 8,  /* These lie between the geometric mean and the greatest. */
    FEWEST_UNIPOLAR = 64, /* Fewer noisy symbols could all be positive by chance. */
};

/* A float's bits are nearly its logarithm, and integers' sums and maxima are vectorised. */
MCODE_CLONED static mcode_soft_survey survey(const float *values, size_t count)
{
    int32_t greatest = 0;
    int32_t negatives = 0;
    uint32_t nonzero = 0;
    uint32_t exponents = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        const int32_t size = bits & INT32_MAX;
        greatest = MCODE_MAX(greatest, size);
        negatives |= size > 0 ? bits : 0;
        nonzero += size > 0;
        exponents += (uint32_t)size >> MANTISSA_BITS;
    }
    const uint32_t top = (uint32_t)greatest >> MANTISSA_BITS;
    return (mcode_soft_survey){negatives < 0,
                               top == EXPONENTS - 1 ||
                                   top * nonzero > exponents + EXTREME_OCTAVES * nonzero};
}

mcode_soft_survey mcode_survey_soft_values(const float *values, size_t count)
{
    return survey(values, count);
}

float mcode_centre_soft_values(float *values, size_t count, float top)
{
    const bool is_known = top > 0;
    bool are_bits = true;
    for (size_t i = 0; i < count; i++) {
        top = fmaxf(top, values[i]);
        are_bits &= values[i] == 0 || values[i] == 1;
    }
    top = top == 0 ? 1 : top;
    if (isinf(top) || !(is_known || are_bits || count >= FEWEST_UNIPOLAR))
        return 0;
    for (size_t i = 0; i < count; i++)
        values[i] = 2 * (values[i] / top) - 1;
    return top;
}

/* Erasures, which are 0, do not count. */
static double rms_up_to(const float *values, size_t count, double most)
{
    double energy = 0;
    size_t taken = 0;
    for (size_t i = 0; i < count; i++) {
        const double size = fabsf(values[i]);
        const bool is_taken = size > 0 && size <= most;
        energy += is_taken ? size * size : 0;
        taken += is_taken;
    }
    return taken > 0 ? sqrt(energy / (double)taken) : 0;
}

/* Returns the power of 2 that the given share of the values up to `most` is under. */
static double quantile_octave(const float *values, size_t count, float most, double share)
{
    size_t counts[EXPONENTS] = {0};
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        const bool is_taken = values[i] != 0 && fabsf(values[i]) <= most;
        counts[bits >> MANTISSA_BITS & (EXPONENTS - 1)] += is_taken;
        total += is_taken;
    }
    int exponent = 0;
    for (size_t under = counts[0]; (double)under < share * (double)total;)
        under += counts[++exponent];
    return ldexp(1, exponent + FLT_MIN_EXP - 1);
}

/* Marks of one size are told by that, however many they are. Then the threshold grows from the
 * bulk of the rest, until it holds all that their RMS allows. */
double mcode_certainty_threshold(const float *values, size_t count, double noisy_share)
{
    float top = 0;
    for (size_t i = 0; i < count; i++)
        top = fabsf(values[i]) > top && fabsf(values[i]) <= FLT_MAX ? fabsf(values[i]) : top;
    const double under_top = rms_up_to(values, count, nextafterf(top, 0));
    const float most = under_top > 0 && top > MOST_CREST * under_top ? nextafterf(top, 0) : top;
    double threshold = quantile_octave(values, count, most, noisy_share);
    for (double before = 0; threshold > 1.01 * before && threshold < most;) {
        before = threshold;
        threshold = fmax(MOST_CREST * rms_up_to(values, count, threshold), threshold);
    }
    return top > 0 ? fmin(threshold, most) : 1;
}
