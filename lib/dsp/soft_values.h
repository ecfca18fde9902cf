/* Soft values as people pass them to a decoder: some marked as certain by a large or infinite
 * size, or all of them on a scale from 0 up, such as hard bits. */
#ifndef MCODE_DSP_SOFT_VALUES_H
#define MCODE_DSP_SOFT_VALUES_H

#include <multicode/api.h>

typedef struct {
    bool has_negative;
    bool has_extremes; /* Some are not finite, or lie far above the usual size. */
} mcode_soft_survey;

/* It takes one quick pass. */
mcode_soft_survey mcode_survey_soft_values(const float *values, size_t count);

/* For values of which none is negative. If they are bits, or too many to be so by chance, this
 * maps 0 to -1 and the greatest to +1, and returns that greatest, or else 0. In a stream, `top` is
 * what it returned for the values before. */
float mcode_centre_soft_values(float *values, size_t count, float top);

/* Returns the size above which a value is a mark of certainty, and no observation in noise. It
 * takes at least `noisy_share` of the values for observations, apart from marks of one size. */
double mcode_certainty_threshold(const float *values, size_t count, double noisy_share);

#endif
