/* Filters and correlations on sixteen floats. The filters round exactly as the AVX2 ones do. */
#include "kernels/vec_avx512.h"

#define ALL ((__mmask16)0xFFFF)

static inline __mmask16 mask_for(size_t count)
{
    return count >= WIDE ? ALL : (__mmask16)((1U << 2 * count) - 1);
}

UNROLLED wide load(const mcode_complex *address, __mmask16 mask)
{
    return _mm512_maskz_loadu_ps(mask, address);
}

UNROLLED void fir_real_run(const mcode_complex *in, const float *taps, size_t tap_count,
                           mcode_complex *sums, size_t size, __mmask16 mask)
{
    wide total[8];
    UNROLL
    for (size_t i = 0; i < size; i++)
        total[i] = load(sums + i * WIDE, mask);
    for (size_t k = 0; k < tap_count; k++) {
        const wide tap = _mm512_set1_ps(taps[k]);
        UNROLL
        for (size_t i = 0; i < size; i++)
            total[i] = _mm512_fmadd_ps(load(in + k + i * WIDE, mask), tap, total[i]);
    }
    UNROLL
    for (size_t i = 0; i < size; i++)
        _mm512_mask_storeu_ps(sums + i * WIDE, mask, total[i]);
}

void mcode_avx512_fir_real(const mcode_complex *in, const float *taps, size_t tap_count,
                           mcode_complex *sums, size_t count)
{
    size_t n = 0;
    for (; n + 64 <= count; n += 64)
        fir_real_run(in + n, taps, tap_count, sums + n, 8, ALL);
    for (; n < count; n += WIDE)
        fir_real_run(in + n, taps, tap_count, sums + n, 1, mask_for(count - n));
}

UNROLLED void mix_run(const mcode_complex *in, size_t stride, const mcode_complex *taps,
                      size_t tap_count, mcode_complex *sums, size_t size, __mmask16 mask)
{
    wide by_real[8];
    wide by_imaginary[8];
    UNROLL
    for (size_t i = 0; i < size; i++) {
        by_real[i] = load(sums + i * WIDE, mask);
        by_imaginary[i] = _mm512_setzero_ps();
    }
    for (size_t k = 0; k < tap_count; k++) {
        const wide real = _mm512_set1_ps(crealf(taps[k]));
        const wide imaginary = _mm512_set1_ps(cimagf(taps[k]));
        UNROLL
        for (size_t i = 0; i < size; i++) {
            wide samples = load(in + k * stride + i * WIDE, mask);
            __asm__("" : "+v"(samples)); /* or it is loaded twice, across two cache lines */
            by_real[i] = _mm512_fmadd_ps(samples, real, by_real[i]);
            by_imaginary[i] = _mm512_fmadd_ps(samples, imaginary, by_imaginary[i]);
        }
    }
    UNROLL
    for (size_t i = 0; i < size; i++)
        _mm512_mask_storeu_ps(
            sums + i * WIDE, mask,
            _mm512_fmaddsub_ps(by_real[i], _mm512_set1_ps(1), swap_parts(by_imaginary[i])));
}

void mcode_avx512_mix_rows(const mcode_complex *rows, size_t stride, const mcode_complex *weights,
                           size_t row_count, mcode_complex *sums, size_t count)
{
    size_t n = 0;
    for (; n + 64 <= count; n += 64)
        mix_run(rows + n, stride, weights, row_count, sums + n, 8, ALL);
    for (; n + 32 <= count; n += 32)
        mix_run(rows + n, stride, weights, row_count, sums + n, 4, ALL);
    for (; n + WIDE <= count; n += WIDE)
        mix_run(rows + n, stride, weights, row_count, sums + n, 1, ALL);
    if (n < count) /* a masked store would stall the next load of it */
        mcode_vector_mix_rows(rows + n, stride, weights, row_count, sums + n, count - n);
}

void mcode_avx512_fir_complex(const mcode_complex *in, const mcode_complex *taps, size_t tap_count,
                              mcode_complex *sums, size_t count)
{
    mcode_avx512_mix_rows(in, 1, taps, tap_count, sums, count);
}

UNROLLED void dot_step(const mcode_complex *rows, size_t stride, const mcode_complex *reference,
                       size_t size, __mmask16 mask, wide *straight, wide *crossed)
{
    const wide known = load(reference, mask);
    const wide swapped = swap_parts(known);
    UNROLL
    for (size_t k = 0; k < size; k++) {
        wide samples = load(rows + k * stride, mask);
        __asm__("" : "+v"(samples));
        straight[k] = _mm512_fmadd_ps(samples, known, straight[k]);
        crossed[k] = _mm512_fmadd_ps(samples, swapped, crossed[k]);
    }
}

UNROLLED void dot_run(const mcode_complex *rows, size_t stride, const mcode_complex *reference,
                      size_t count, mcode_complex *out, size_t size)
{
    wide straight[8];
    wide crossed[8];
    UNROLL
    for (size_t k = 0; k < size; k++)
        straight[k] = crossed[k] = _mm512_setzero_ps();
    size_t n = 0;
    for (; n + WIDE <= count; n += WIDE)
        dot_step(rows + n, stride, reference + n, size, ALL, straight, crossed);
    if (n < count)
        dot_step(rows + n, stride, reference + n, size, mask_for(count - n), straight, crossed);
    UNROLL
    for (size_t k = 0; k < size; k++) {
        const wide real = _mm512_add_ps(straight[k], swap_parts(straight[k]));
        const wide both = _mm512_mask_sub_ps(real, 0xAAAA, crossed[k], swap_parts(crossed[k]));
        out[k] = sum_of_four(vec_add(low_half(both), high_half(both)));
    }
}

void mcode_avx512_dot_rows(const mcode_complex *rows, size_t stride, const mcode_complex *reference,
                           size_t count, mcode_complex *out, size_t row_count)
{
    size_t k = 0;
    if (count < 64) /* the final sums would outweigh the gain */
        mcode_vector_dot_rows(rows, stride, reference, count, out, k = row_count);
    for (; k + 8 <= row_count; k += 8)
        dot_run(rows + k * stride, stride, reference, count, out + k, 8);
    for (; k + 4 <= row_count; k += 4)
        dot_run(rows + k * stride, stride, reference, count, out + k, 4);
    for (; k + 2 <= row_count; k += 2)
        dot_run(rows + k * stride, stride, reference, count, out + k, 2);
    if (k < row_count)
        dot_run(rows + k * stride, stride, reference, count, out + k, 1);
}

void mcode_avx512_correlate(const mcode_complex *in, const mcode_complex *reference, size_t count,
                            mcode_complex *out, size_t lag_count)
{
    mcode_avx512_dot_rows(in, 1, reference, count, out, lag_count);
}

UNROLLED wide scale_run(const mcode_complex *in, wide factor, __mmask16 mask, mcode_complex *out,
                        wide sum)
{
    const wide values = _mm512_mul_ps(load(in, mask), factor);
    _mm512_mask_storeu_ps(out, mask, values);
    return _mm512_fmadd_ps(values, values, sum);
}

float mcode_avx512_scale(const mcode_complex *in, float factor, size_t count, mcode_complex *out)
{
    const wide factors = _mm512_set1_ps(factor);
    wide sums[4] = {0};
    size_t n = 0;
    while (n + (size_t)4 * WIDE <= count) {
        UNROLL
        for (size_t i = 0; i < 4; i++, n += WIDE)
            sums[i] = scale_run(in + n, factors, ALL, out + n, sums[i]);
    }
    for (; n < count; n += WIDE)
        sums[0] = scale_run(in + n, factors, mask_for(count - n), out + n, sums[0]);
    return _mm512_reduce_add_ps(
        _mm512_add_ps(_mm512_add_ps(sums[0], sums[1]), _mm512_add_ps(sums[2], sums[3])));
}

UNROLLED wide complex_mul(wide a, wide b)
{
    return _mm512_fmaddsub_ps(a, _mm512_moveldup_ps(b),
                              _mm512_mul_ps(swap_parts(a), _mm512_movehdup_ps(b)));
}

void mcode_avx512_rotate(const mcode_complex *in, mcode_complex phasor, mcode_complex step,
                         mcode_complex *out, size_t count)
{
    wide phasors[4] = {splat_pair(&phasor)};
    wide power = splat_pair(&step);
    const __mmask16 with_bit[] = {0xCCCC, 0xF0F0, 0xFF00};
    UNROLL
    for (size_t bit = 0; bit < 3; bit++, power = complex_mul(power, power))
        phasors[0] = _mm512_mask_mov_ps(phasors[0], with_bit[bit], complex_mul(phasors[0], power));
    phasors[1] = complex_mul(phasors[0], power);
    power = complex_mul(power, power);
    phasors[2] = complex_mul(phasors[0], power);
    phasors[3] = complex_mul(phasors[1], power);
    power = complex_mul(power, power);
    size_t n = 0;
    while (n + (size_t)4 * WIDE <= count) {
        UNROLL
        for (size_t i = 0; i < 4; i++, n += WIDE) {
            _mm512_storeu_ps(out + n, complex_mul(phasors[i], _mm512_loadu_ps(in + n)));
            phasors[i] = complex_mul(phasors[i], power);
        }
    }
    UNROLL
    for (size_t i = 0; i < 4; i++, n += WIDE)
        if (n < count)
            _mm512_mask_storeu_ps(out + n, mask_for(count - n),
                                  complex_mul(phasors[i], load(in + n, mask_for(count - n))));
}
