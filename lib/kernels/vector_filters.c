/* Filters and correlations. */
#include "kernels/vec.h"

UNROLLED void fir_real_run(const mcode_complex *in, const float *taps, size_t tap_count,
                           mcode_complex *sums, size_t size)
{
    vec total[8];
    UNROLL
    for (size_t i = 0; i < size; i++)
        total[i] = vec_load(sums + i * PER_VEC);
    for (size_t k = 0; k < tap_count; k++) {
        const vec tap = vec_splat(taps[k]);
        UNROLL
        for (size_t i = 0; i < size; i++)
            total[i] = vec_mul_add(vec_load(in + k + i * PER_VEC), tap, total[i]);
    }
    UNROLL
    for (size_t i = 0; i < size; i++)
        vec_store(sums + i * PER_VEC, total[i]);
}

void mcode_vector_fir_real(const mcode_complex *in, const float *taps, size_t tap_count,
                           mcode_complex *sums, size_t count)
{
    size_t n = 0;
    for (; n + 32 <= count; n += 32)
        fir_real_run(in + n, taps, tap_count, sums + n, 8);
    for (; n + PER_VEC <= count; n += PER_VEC)
        fir_real_run(in + n, taps, tap_count, sums + n, 1);
    /* The same fused operations in the same order, so that the last outputs round alike. */
    for (; n < count; n++)
        for (size_t k = 0; k < tap_count; k++)
            sums[n] = mcode_complex_of(fmaf(crealf(in[n + k]), taps[k], crealf(sums[n])),
                                       fmaf(cimagf(in[n + k]), taps[k], cimagf(sums[n])));
}

UNROLLED void mix_run(const mcode_complex *in, size_t stride, const mcode_complex *taps,
                      size_t tap_count, mcode_complex *sums, size_t size)
{
    vec by_real[4];
    vec by_imaginary[4];
    UNROLL
    for (size_t i = 0; i < size; i++) {
        by_real[i] = vec_load(sums + i * PER_VEC);
        by_imaginary[i] = vec_splat(0);
    }
    for (size_t k = 0; k < tap_count; k++) {
        const vec real = vec_splat(crealf(taps[k]));
        const vec imaginary = vec_splat(cimagf(taps[k]));
        UNROLL
        for (size_t i = 0; i < size; i++) {
            const vec samples = vec_load(in + k * stride + i * PER_VEC);
            by_real[i] = vec_mul_add(samples, real, by_real[i]);
            by_imaginary[i] = vec_mul_add(samples, imaginary, by_imaginary[i]);
        }
    }
    UNROLL
    for (size_t i = 0; i < size; i++)
        vec_store(sums + i * PER_VEC, vec_mul_add(vec_swap1(by_imaginary[i]),
                                                  vec_of(-1, 1, -1, 1, -1, 1, -1, 1), by_real[i]));
}

void mcode_vector_mix_rows(const mcode_complex *in, size_t stride, const mcode_complex *taps,
                           size_t tap_count, mcode_complex *sums, size_t count)
{
    size_t n = 0;
    for (; n + 16 <= count; n += 16)
        mix_run(in + n, stride, taps, tap_count, sums + n, 4);
    for (; n + PER_VEC <= count; n += PER_VEC)
        mix_run(in + n, stride, taps, tap_count, sums + n, 1);
    for (; n < count; n++) {
        float real = crealf(sums[n]);
        float imaginary = cimagf(sums[n]);
        float cross_real = 0;
        float cross_imaginary = 0;
        for (size_t k = 0; k < tap_count; k++) {
            real = fmaf(crealf(in[k * stride + n]), crealf(taps[k]), real);
            imaginary = fmaf(cimagf(in[k * stride + n]), crealf(taps[k]), imaginary);
            cross_real = fmaf(cimagf(in[k * stride + n]), cimagf(taps[k]), cross_real);
            cross_imaginary = fmaf(crealf(in[k * stride + n]), cimagf(taps[k]), cross_imaginary);
        }
        sums[n] = mcode_complex_of(real - cross_real, imaginary + cross_imaginary);
    }
}

void mcode_vector_fir_complex(const mcode_complex *in, const mcode_complex *taps, size_t tap_count,
                              mcode_complex *sums, size_t count)
{
    mcode_vector_mix_rows(in, 1, taps, tap_count, sums, count);
}

void mcode_vector_rotate(const mcode_complex *in, mcode_complex phasor, mcode_complex step,
                         mcode_complex *out, size_t count)
{
    const mcode_complex two = step * step;
    const mcode_complex four = two * two;
    const mcode_complex sixteen = (four * four) * (four * four);
    const mcode_complex three = two * step;
    vec phasors[4] = {vec_complex_mul(vec_of(1, 0, crealf(step), cimagf(step), crealf(two),
                                             cimagf(two), crealf(three), cimagf(three)),
                                      vec_splat_pair(&phasor))};
    UNROLL
    for (size_t i = 1; i < 4; i++)
        phasors[i] = vec_complex_mul(phasors[i - 1], vec_splat_pair(&four));
    size_t n = 0;
    for (; n + 16 <= count; n += 16) {
        UNROLL
        for (size_t i = 0; i < 4; i++) {
            vec_store(out + n + i * PER_VEC,
                      vec_complex_mul(phasors[i], vec_load(in + n + i * PER_VEC)));
            phasors[i] = vec_complex_mul(phasors[i], vec_splat_pair(&sixteen));
        }
    }
    mcode_complex last[PER_VEC];
    vec_store(last, phasors[0]);
    mcode_scalar_kernels.rotate(in + n, last[0], step, out + n, count - n);
}

mcode_complex mcode_vector_dot_real(const mcode_complex *in, const float *taps, size_t count)
{
    vec totals[2] = {vec_splat(0), vec_splat(0)};
    size_t k = 0;
    for (; k + MCODE_LANES <= count; k += MCODE_LANES) {
        UNROLL
        for (size_t i = 0; i < 2; i++)
            totals[i] = vec_mul_add(vec_load(in + k + i * PER_VEC),
                                    vec_load_doubled(taps + k + i * PER_VEC), totals[i]);
    }
    mcode_complex sum = sum_of_four(vec_add(totals[0], totals[1]));
    for (; k < count; k++)
        sum += taps[k] * in[k];
    return sum;
}

UNROLLED void resample_run(const mcode_resampling *plan, const mcode_complex *in, uint64_t place,
                           size_t size, vec *sums)
{
    const mcode_complex *samples[PER_VEC];
    const float *taps[PER_VEC];
    UNROLL
    for (size_t i = 0; i < size; i++, place += plan->step) {
        samples[i] = in + (place >> MCODE_PLACE_BITS);
        taps[i] = mcode_resampling_taps(plan, place);
        sums[i] = vec_splat(0);
    }
    for (size_t k = 0; k < plan->length; k += PER_VEC) {
        UNROLL
        for (size_t i = 0; i < size; i++)
            sums[i] = vec_mul_add(vec_load(samples[i] + k), vec_load_doubled(taps[i] + k), sums[i]);
    }
}

void mcode_vector_resample(const mcode_resampling *given, const mcode_complex *in,
                           mcode_complex *out, size_t count)
{
    const mcode_resampling plan = *given;
    vec sums[PER_VEC];
    size_t n = 0;
    for (; n + PER_VEC <= count; n += PER_VEC) {
        resample_run(&plan, in, plan.first + n * plan.step, PER_VEC, sums);
        vec_store(out + n, sums_of_four(sums));
    }
    for (; n < count; n++) {
        resample_run(&plan, in, plan.first + n * plan.step, 1, sums);
        out[n] = sum_of_four(sums[0]);
    }
}

UNROLLED void dot_run(const mcode_complex *in, size_t stride, const mcode_complex *reference,
                      size_t count, mcode_complex *out, size_t size)
{
    vec straight[4];
    vec crossed[4];
    UNROLL
    for (size_t k = 0; k < size; k++)
        straight[k] = crossed[k] = vec_splat(0);
    size_t n = 0;
    for (; n + PER_VEC <= count; n += PER_VEC) {
        const vec known = vec_load(reference + n);
        const vec swapped = vec_swap1(known);
        UNROLL
        for (size_t k = 0; k < size; k++) {
            const vec samples = vec_load(in + k * stride + n);
            straight[k] = vec_mul_add(samples, known, straight[k]);
            crossed[k] = vec_mul_add(samples, swapped, crossed[k]);
        }
    }
    UNROLL
    for (size_t k = 0; k < size; k++)
        out[k] = product_of_sums(straight[k], crossed[k]);
    for (; n < count; n++)
        for (size_t k = 0; k < size; k++)
            out[k] += in[k * stride + n] * conjf(reference[n]);
}

void mcode_vector_dot_rows(const mcode_complex *in, size_t stride, const mcode_complex *reference,
                           size_t count, mcode_complex *out, size_t row_count)
{
    size_t k = 0;
    for (; k + 4 <= row_count; k += 4)
        dot_run(in + k * stride, stride, reference, count, out + k, 4);
    for (; k + 2 <= row_count; k += 2)
        dot_run(in + k * stride, stride, reference, count, out + k, 2);
    if (k < row_count)
        dot_run(in + k * stride, stride, reference, count, out + k, 1);
}

void mcode_vector_correlate(const mcode_complex *in, const mcode_complex *reference, size_t count,
                            mcode_complex *out, size_t lag_count)
{
    mcode_vector_dot_rows(in, 1, reference, count, out, lag_count);
}

/* One symbol's products, as four partial sums. */
UNROLLED vec despread_one(const mcode_complex *in, const mcode_complex *code, size_t length)
{
    const vec places = vec_of(0, 0, 1, 1, 2, 2, 3, 3);
    vec sums = vec_splat(0);
    size_t n = 0;
    for (; n + PER_VEC < length; n += PER_VEC)
        sums = vec_add(sums, vec_conjugate_mul(vec_load(in + n), vec_load(code + n)));
    const vec last = vec_conjugate_mul(vec_load(in + n), vec_load(code + n));
    return vec_add(sums,
                   vec_if_greater(vec_splat((float)(length - n)), places, last, vec_splat(0)));
}

UNROLLED void despread_all(const mcode_complex *in, const mcode_complex *code, size_t stride,
                           size_t length, size_t symbols, mcode_complex *out)
{
    size_t s = 0;
    for (; s + PER_VEC <= symbols; s += PER_VEC) {
        vec sums[PER_VEC];
        UNROLL
        for (size_t i = 0; i < PER_VEC; i++)
            sums[i] = despread_one(in + (s + i) * stride, code + (s + i) * stride, length);
        vec_store(out + s, sums_of_four(sums));
    }
    for (; s < symbols; s++)
        out[s] = sum_of_four(despread_one(in + s * stride, code + s * stride, length));
}

void mcode_vector_despread(const mcode_complex *in, const mcode_complex *code, size_t stride,
                           size_t length, size_t symbols, mcode_complex *out)
{
    if (length <= PER_VEC) /* the compiler then drops the inner loop */
        despread_all(in, code, stride, MCODE_MIN(length, (size_t)PER_VEC), symbols, out);
    else
        despread_all(in, code, stride, length, symbols, out);
}
