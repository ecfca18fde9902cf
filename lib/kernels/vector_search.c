/* The kernels that every sample passes, on its way through the search. */
#include "kernels/vec.h"

void mcode_vector_runs(const float *table, size_t rows, size_t length, mcode_runs *found)
{
    vec run = vec_splat(0);
    vec best_pair = run;
    vec best_run = run;
    vec total = run;
    for (size_t row = 0; row < length; row++)
        run = vec_add(run, vec_load(table + row * MCODE_LANES));
    for (size_t row = 0; row < rows; row++, table += MCODE_LANES) {
        const vec first = vec_load(table);
        best_pair = vec_max(best_pair, vec_add(first, vec_load(table + MCODE_LANES)));
        best_run = vec_max(best_run, run);
        total = vec_add(total, first);
        run = vec_add(run, vec_sub(vec_load(table + length * MCODE_LANES), first));
    }
    vec_store(found->best_pair, best_pair);
    vec_store(found->best_run, best_run);
    vec_store(found->total, total);
}

void mcode_vector_bin_powers(const mcode_complex *in, size_t count, bool adds, float *sums)
{
    const vec weights = vec_of(1, 0.5F, 1, 0.5F, 1, 0.5F, 1, 0.5F);
    for (size_t i = 0; i < count; i += PER_VEC) {
        const vec bins = vec_load(in + i);
        const vec between = vec_sub(bins, vec_load(in + i + 1));
        const vec own = vec_alternate(bins, between);
        const vec other = vec_swap1(vec_alternate(between, bins));
        const vec powers = vec_mul_add(own, own, vec_mul(other, other));
        vec_store(sums + 2 * i,
                  vec_mul_add(powers, weights, adds ? vec_load(sums + 2 * i) : vec_splat(0)));
    }
}

UNROLLED vec usable(vec values)
{
    const vec magnitudes = vec_abs(values);
    values = vec_if_greater(magnitudes, vec_splat(MCODE_LEAST_SAMPLE), values, vec_splat(0));
    return vec_if_greater(vec_splat(MCODE_MOST_SAMPLE), magnitudes, values, vec_splat(0));
}

void mcode_vector_split(const mcode_complex *in, size_t count, mcode_complex *even,
                        mcode_complex *odd)
{
    size_t n = 0;
    for (; 2 * (n + PER_VEC) <= count; n += PER_VEC) {
        const vec first = usable(vec_load(in + 2 * n));
        const vec second = usable(vec_load(in + 2 * n + PER_VEC));
        vec_store(even + n, vec_even_complex(first, second));
        vec_store(odd + n, vec_odd_complex(first, second));
    }
    mcode_scalar_kernels.split(in + 2 * n, count - 2 * n, even + n, odd + n);
}

UNROLLED vec twiddled(vec value, const mcode_twiddle *twiddle)
{
    return vec_mul_add(vec_swap1(value), vec_splat_pair(&twiddle->crossed),
                       vec_mul(value, vec_splat_pair(&twiddle->straight)));
}

/* A DFT of four rows that lie `span` values apart. */
UNROLLED void four_point(const mcode_complex *rows, size_t span, vec *out)
{
    const vec first = vec_load(rows);
    const vec second = vec_load(rows + span);
    const vec third = vec_load(rows + 2 * span);
    const vec fourth = vec_load(rows + 3 * span);
    const vec even = vec_add(first, third);
    const vec odd = vec_add(second, fourth);
    const vec across = vec_sub(first, third);
    const vec turned = vec_swap1(vec_sub(second, fourth));
    const vec signs = vec_of(1, -1, 1, -1, 1, -1, 1, -1);
    out[0] = vec_add(even, odd);
    out[1] = vec_mul_add(turned, signs, across);
    out[2] = vec_sub(even, odd);
    out[3] = vec_mul_sub(turned, signs, across);
}

/* Leaves four transforms of a quarter of the length to be done. */
UNROLLED void quarter(mcode_complex *rows, size_t length, const mcode_twiddle *twiddles)
{
    for (size_t n = 0; n < length / 4; n++, rows += PER_VEC, twiddles += 3) {
        vec sums[4];
        four_point(rows, length, sums);
        vec_store(rows, sums[0]);
        UNROLL
        for (size_t k = 1; k < 4; k++)
            vec_store(rows + k * length, twiddled(sums[k], &twiddles[k - 1]));
    }
}

/* The transform of 64 rows, whose results go `stride` values apart. */
static void finish(mcode_complex *rows, const mcode_twiddle *twiddles, mcode_complex *out,
                   size_t stride)
{
    quarter(rows, 64, twiddles);
    for (size_t a = 0; a < 4; a++)
        quarter(rows + a * 16 * PER_VEC, 16, twiddles + 48);
    for (size_t i = 0; i < 16; i++) {
        vec sums[4];
        four_point(rows + i * 4 * PER_VEC, PER_VEC, sums);
        UNROLL
        for (size_t k = 0; k < 4; k++)
            vec_store(out + (i / 4 + i % 4 * 4 + 16 * k) * stride, sums[k]);
    }
}

/* Depth first, so that the shorter transforms stay in the cache. It stops at those of 64 rows. */
static void divide(mcode_complex *rows, size_t length, const mcode_twiddle *twiddles)
{
    quarter(rows, length, twiddles);
    for (size_t k = 0; k < 4 && length > 256; k++)
        divide(rows + k * length, length / 4, twiddles + 3 * length / 4);
}

/* Each short transform writes to 64 places. They are taken in the order of their results, and those
 * places are skewed, so that they do not all fall into one set of the cache. */
static void transform(const mcode_comb_plan *plan, mcode_complex *bins)
{
    const size_t count = plan->period / 64;
    const size_t run = count * PER_VEC;
    const size_t stride = count < 16 ? run : run + MCODE_COMB_SLACK / 64;
    if (count > 1)
        divide(plan->rows, plan->period, plan->twiddles);
    for (size_t i = 0; i < count; i++)
        finish(plan->rows + reversed_digits(i, count) * 64 * PER_VEC,
               plan->twiddles + plan->period - 64, bins + i * PER_VEC, stride);
    for (size_t k = 1; k < 64 && stride > run; k++)
        for (size_t n = 0; n < run; n += PER_VEC)
            vec_store(bins + k * run + n, vec_load(bins + k * stride + n));
}

void mcode_vector_comb_spectrum(const mcode_comb_plan *plan, const mcode_complex *const *periods,
                                mcode_complex *bins)
{
    const vec alternating = vec_of(1, 1, -1, -1, 1, 1, -1, -1);
    const mcode_complex *const in[] = {periods[0], periods[1], periods[2], periods[3]};
    const mcode_complex *weights = plan->weights;
    mcode_complex *rows = plan->rows;
    for (size_t n = 0, period = plan->period; n < period; n++) {
        const vec even =
            vec_mul_add(vec_splat_pair(in[2] + n), alternating, vec_splat_pair(in[0] + n));
        const vec odd =
            vec_mul_add(vec_splat_pair(in[3] + n), alternating, vec_splat_pair(in[1] + n));
        const vec folded = vec_mul_add(vec_swap1(odd), vec_of(0, 0, 1, -1, 0, 0, -1, 1),
                                       vec_mul_add(odd, vec_of(1, 1, 0, 0, -1, -1, 0, 0), even));
        vec_store(rows + n * PER_VEC, vec_complex_mul(folded, vec_load(weights + n * PER_VEC)));
    }
    transform(plan, bins);
}
