/* The search's transform, as in vector_search.c, with two rows in a vector. */
#include "kernels/vec_avx512.h"

UNROLLED wide twiddled(wide value, wide straight, wide crossed)
{
    return _mm512_fmadd_ps(swap_parts(value), crossed, _mm512_mul_ps(value, straight));
}

/* Complex value i of the result is the one that `places[i]` names, of `a` and then `b`. */
UNROLLED wide pick(wide a, wide b, __m512i places)
{
    return _mm512_castpd_ps(
        _mm512_permutex2var_pd(_mm512_castps_pd(a), places, _mm512_castps_pd(b)));
}

/* A DFT, in place, of four vectors that lie `span` apart. */
UNROLLED void four_point(wide *values, size_t span)
{
    const wide even = _mm512_add_ps(values[0], values[2 * span]);
    const wide odd = _mm512_add_ps(values[span], values[3 * span]);
    const wide across = _mm512_sub_ps(values[0], values[2 * span]);
    const wide turned = swap_parts(_mm512_sub_ps(values[span], values[3 * span]));
    values[0] = _mm512_add_ps(even, odd);
    values[span] = _mm512_fmsubadd_ps(across, _mm512_set1_ps(1), turned);
    values[2 * span] = _mm512_sub_ps(even, odd);
    values[3 * span] = _mm512_fmaddsub_ps(across, _mm512_set1_ps(1), turned);
}

/* Both rows of a vector get the same twiddles. */
UNROLLED void twiddled_four_point(wide *values, size_t span, const mcode_twiddle *twiddles)
{
    four_point(values, span);
    UNROLL
    for (size_t k = 1; k < 4; k++)
        values[k * span] = twiddled(values[k * span], splat_pair(twiddles[k - 1].straight),
                                    splat_pair(twiddles[k - 1].crossed));
}

static void fold(const mcode_comb_plan *plan, const mcode_complex *const *periods)
{
    const mcode_complex *const in[] = {periods[0], periods[1], periods[2], periods[3]};
    const mcode_complex *weights = plan->weights;
    mcode_complex *rows = plan->rows;
    for (size_t n = 0, period = plan->period; n < period; n += WIDE) {
        wide combs[MCODE_COMBS];
        UNROLL
        for (size_t i = 0; i < MCODE_COMBS; i++)
            combs[i] = _mm512_loadu_ps(in[i] + n);
        four_point(combs, 1);
        UNROLL
        for (long long i = 0; i < 4; i++, rows += WIDE, weights += WIDE) {
            const __m512i pairs = _mm512_add_epi64(_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11),
                                                   _mm512_set1_epi64(i / 2 * 4));
            const __m512i fours = _mm512_add_epi64(_mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11),
                                                   _mm512_set1_epi64(i % 2 * 4));
            const wide folded =
                pick(pick(combs[0], combs[1], pairs), pick(combs[2], combs[3], pairs), fours);
            const wide weight = _mm512_loadu_ps(weights);
            _mm512_storeu_ps(rows, _mm512_fmaddsub_ps(folded, _mm512_moveldup_ps(weight),
                                                      _mm512_mul_ps(swap_parts(folded),
                                                                    _mm512_movehdup_ps(weight))));
        }
    }
}

/* Depth first, down to transforms of 64 rows. */
static void divide(mcode_complex *rows, size_t length, const mcode_twiddle *twiddles)
{
    /* A row's twiddle is the first of four in a vector, and the next row's the last. */
    const __m512i straight = _mm512_setr_epi64(0, 0, 0, 0, 6, 6, 6, 6);
    const __m512i crossed = _mm512_setr_epi64(1, 1, 1, 1, 7, 7, 7, 7);
    for (size_t n = 0; n < length; n += WIDE, twiddles += 6) {
        wide values[4];
        UNROLL
        for (size_t k = 0; k < 4; k++)
            values[k] = _mm512_loadu_ps(rows + n + k * length);
        four_point(values, 1);
        _mm512_storeu_ps(rows + n, values[0]);
        UNROLL
        for (size_t k = 1; k < 4; k++) {
            const wide both = _mm512_loadu_ps(twiddles + k - 1);
            _mm512_storeu_ps(rows + n + k * length, twiddled(values[k], pick(both, both, straight),
                                                             pick(both, both, crossed)));
        }
    }
    for (size_t k = 0; k < 4 && length > 256; k++)
        divide(rows + k * length, length / 4, twiddles);
}

/* Two transforms of 64 rows, which lie `apart`, and whose results are neighbours. */
static void finish(const mcode_complex *rows, size_t apart, const mcode_twiddle *twiddles,
                   mcode_complex *out, size_t stride)
{
    wide quarters[4][16];
    for (size_t n = 0; n < 16; n++) {
        wide values[4];
        UNROLL
        for (size_t k = 0; k < 4; k++) {
            const mcode_complex *row = rows + (n + 16 * k) * PER_VEC;
            values[k] = _mm512_castpd_ps(
                _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_castps_pd(vec_load(row))),
                                   _mm256_castps_pd(vec_load(row + apart)), 1));
        }
        twiddled_four_point(values, 1, twiddles + 3 * n);
        UNROLL
        for (size_t k = 0; k < 4; k++)
            quarters[k][n] = values[k];
    }
    for (size_t a = 0; a < 4; a++) {
        wide values[16];
        __builtin_memcpy(values, quarters[a], sizeof values);
        four_point(values, 4);
        UNROLL
        for (size_t n = 1; n < 4; n++)
            twiddled_four_point(values + n, 4, twiddles + 48 + 3 * n);
        UNROLL
        for (size_t b = 0; b < 4; b++) {
            four_point(values + 4 * b, 1);
            UNROLL
            for (size_t k = 0; k < 4; k++)
                _mm512_storeu_ps(out + (a + 4 * b + 16 * k) * stride, values[4 * b + k]);
        }
    }
}

void mcode_avx512_comb_spectrum(const mcode_comb_plan *plan, const mcode_complex *const *periods,
                                mcode_complex *bins)
{
    const size_t count = plan->period / 64;
    if (count == 1) {
        mcode_vector_comb_spectrum(plan, periods, bins);
        return;
    }
    fold(plan, periods);
    divide(plan->rows, plan->period, plan->twiddles);
    /* Each store fills a line of the cache, so the results need no skew. */
    for (size_t i = 0; i < count; i += 2)
        finish(plan->rows + reversed_digits(i, count) * 64 * PER_VEC, plan->period,
               plan->twiddles + plan->period - 64, bins + i * PER_VEC, count * PER_VEC);
}

void mcode_avx512_bin_powers(const mcode_complex *in, size_t count, bool adds, float *sums)
{
    const wide weights = _mm512_setr4_ps(1, 0.5F, 1, 0.5F);
    size_t i = 0;
    for (; i + WIDE <= count; i += WIDE) {
        const wide bins = _mm512_loadu_ps(in + i);
        const wide between = _mm512_sub_ps(bins, _mm512_loadu_ps(in + i + 1));
        const wide own = _mm512_mask_blend_ps(0xAAAA, bins, between);
        const wide other = swap_parts(_mm512_mask_blend_ps(0xAAAA, between, bins));
        const wide powers = _mm512_fmadd_ps(own, own, _mm512_mul_ps(other, other));
        _mm512_storeu_ps(sums + 2 * i, _mm512_fmadd_ps(powers, weights,
                                                       adds ? _mm512_loadu_ps(sums + 2 * i)
                                                            : _mm512_setzero_ps()));
    }
    mcode_vector_bin_powers(in + i, count - i, adds, sums + 2 * i);
}

UNROLLED wide usable(const mcode_complex *in)
{
    const wide values = _mm512_loadu_ps(in);
    const wide magnitudes = _mm512_abs_ps(values);
    const __mmask16 large =
        _mm512_cmp_ps_mask(magnitudes, _mm512_set1_ps(MCODE_LEAST_SAMPLE), _CMP_GT_OQ);
    return _mm512_maskz_mov_ps(
        _mm512_mask_cmp_ps_mask(large, magnitudes, _mm512_set1_ps(MCODE_MOST_SAMPLE), _CMP_LT_OQ),
        values);
}

void mcode_avx512_split(const mcode_complex *in, size_t count, mcode_complex *even,
                        mcode_complex *odd)
{
    size_t n = 0;
    for (; 2 * (n + WIDE) <= count; n += WIDE) {
        const wide first = usable(in + 2 * n);
        const wide second = usable(in + 2 * n + WIDE);
        _mm512_storeu_ps(even + n,
                         pick(first, second, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14)));
        _mm512_storeu_ps(odd + n,
                         pick(first, second, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15)));
    }
    mcode_vector_split(in + 2 * n, count - 2 * n, even + n, odd + n);
}
