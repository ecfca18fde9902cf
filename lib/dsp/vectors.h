/* Arithmetic on runs of values. Of VOLK, only the unaligned entry points are used: the dispatcher
 * would pick different code, and so different rounding, from where a buffer happens to lie. */
#ifndef MCODE_DSP_VECTORS_H
#define MCODE_DSP_VECTORS_H

#include "kernels/kernels.h"

/* out[n] = in[n] exp(j (phase + n step)). `out` may be `in`, here and below. */
void mcode_rotate(const mcode_kernels *kernels, const mcode_complex *in, double phase, double step,
                  mcode_complex *out, size_t count);
void mcode_scale(const mcode_complex *in, float factor, mcode_complex *out, size_t count);
void mcode_conjugate(mcode_complex *values, size_t count);
/* Real parts by real parts, and imaginary by imaginary. */
void mcode_multiply_rails(const mcode_complex *a, const mcode_complex *b, mcode_complex *out,
                          size_t count);
void mcode_multiply_conjugate(const mcode_complex *a, const mcode_complex *b, mcode_complex *out,
                              size_t count);
/* The sum of a[n] conj(b[n]). */
mcode_complex mcode_inner_product(const mcode_complex *a, const mcode_complex *b, size_t count);
float mcode_dot(const float *a, const float *b, size_t count);
mcode_complex mcode_sum(const mcode_complex *in, size_t count);
float mcode_mean(const float *values, size_t count);
/* Right for any finite input, even where the squares leave the range of a float. */
double mcode_energy(const mcode_complex *in, size_t count);
/* The factor that gives these values a mean power of 1, or 0 for silence. */
float mcode_unit_scale(const mcode_complex *in, size_t count);
/* The least length, from 1 on, after which the values have no more than this energy. */
size_t mcode_trimmed_length(const mcode_complex *in, size_t count, double negligible);
/* The value that has `rank` of the others under it. It reorders them. */
float mcode_select_rank(float *values, size_t count, size_t rank);

/* A periodogram: adds to powers[i] the power of the sum of values[n] exp(-j n (first + i step)). */
void mcode_add_periodogram(const mcode_complex *values, size_t count, double first, double step,
                           size_t turn_count, float *powers);
/* The greatest value, and the place of the first that has it. */
float mcode_greatest_value(const float *values, size_t count);
size_t mcode_greatest(const float *values, size_t count);

static inline double mcode_dot_doubles(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

#endif
