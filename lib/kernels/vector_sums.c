/* Sums over one run, in several chains of additions side by side. */
#include "kernels/vec.h"

UNROLLED mcode_complex total_of(const vec *sums)
{
    return sum_of_four(vec_add(vec_add(sums[0], sums[1]), vec_add(sums[2], sums[3])));
}

float mcode_vector_dot(const float *a, const float *b, size_t count)
{
    vec sums[4] = {vec_splat(0), vec_splat(0), vec_splat(0), vec_splat(0)};
    size_t n = 0;
    while (n + (size_t)4 * MCODE_LANES <= count) {
        UNROLL
        for (size_t i = 0; i < 4; i++, n += MCODE_LANES)
            sums[i] = vec_mul_add(vec_load(a + n), vec_load(b + n), sums[i]);
    }
    for (; n + MCODE_LANES <= count; n += MCODE_LANES)
        sums[0] = vec_mul_add(vec_load(a + n), vec_load(b + n), sums[0]);
    const mcode_complex halves = total_of(sums);
    float sum = crealf(halves) + cimagf(halves);
    for (; n < count; n++)
        sum += a[n] * b[n];
    return sum;
}

mcode_complex mcode_vector_sum(const mcode_complex *in, size_t count)
{
    vec sums[4] = {vec_splat(0), vec_splat(0), vec_splat(0), vec_splat(0)};
    size_t n = 0;
    while (n + (size_t)4 * PER_VEC <= count) {
        UNROLL
        for (size_t i = 0; i < 4; i++, n += PER_VEC)
            sums[i] = vec_add(sums[i], vec_load(in + n));
    }
    mcode_complex sum = total_of(sums);
    for (; n < count; n++)
        sum += in[n];
    return sum;
}

float mcode_vector_scale(const mcode_complex *in, float factor, size_t count, mcode_complex *out)
{
    vec sums[4] = {vec_splat(0), vec_splat(0), vec_splat(0), vec_splat(0)};
    size_t n = 0;
    while (n + (size_t)4 * PER_VEC <= count) {
        UNROLL
        for (size_t i = 0; i < 4; i++, n += PER_VEC) {
            const vec values = vec_mul(vec_load(in + n), vec_splat(factor));
            vec_store(out + n, values);
            sums[i] = vec_mul_add(values, values, sums[i]);
        }
    }
    const mcode_complex halves = total_of(sums);
    return crealf(halves) + cimagf(halves) +
           mcode_scalar_kernels.scale(in + n, factor, count - n, out + n);
}

UNROLLED void add_products(const mcode_complex *a, const mcode_complex *b, vec *straight,
                           vec *crossed)
{
    *straight = vec_mul_add(vec_load(a), vec_load(b), *straight);
    *crossed = vec_mul_add(vec_load(a), vec_swap1(vec_load(b)), *crossed);
}

mcode_complex mcode_vector_inner_product(const mcode_complex *a, const mcode_complex *b,
                                         size_t count)
{
    vec straight[2] = {vec_splat(0), vec_splat(0)};
    vec crossed[2] = {vec_splat(0), vec_splat(0)};
    size_t n = 0;
    for (; n + (size_t)2 * PER_VEC <= count; n += (size_t)2 * PER_VEC) {
        add_products(a + n, b + n, &straight[0], &crossed[0]);
        add_products(a + n + PER_VEC, b + n + PER_VEC, &straight[1], &crossed[1]);
    }
    if (n + PER_VEC <= count) {
        add_products(a + n, b + n, &straight[0], &crossed[0]);
        n += PER_VEC;
    }
    mcode_complex sum =
        product_of_sums(vec_add(straight[0], straight[1]), vec_add(crossed[0], crossed[1]));
    for (size_t k = 0; k < count % PER_VEC; k++)
        sum += a[n + k] * conjf(b[n + k]);
    return sum;
}

UNROLLED vec squares_of(const mcode_complex *in, size_t length)
{
    vec sums[2] = {vec_splat(0), vec_splat(0)};
    for (size_t n = 0; n < length; n += MCODE_LANES)
        for (size_t half = 0; half < 2; half++, in += PER_VEC) {
            const vec value = vec_load(in);
            sums[half] = vec_mul_add(value, value, sums[half]);
        }
    return vec_add(sums[0], sums[1]);
}

UNROLLED void run_energies(const mcode_complex *in, size_t length, size_t count, float *out)
{
    size_t i = 0;
    for (; i + PER_VEC <= count; i += PER_VEC) {
        vec squares[PER_VEC];
        float halves[MCODE_LANES];
        UNROLL
        for (size_t k = 0; k < PER_VEC; k++)
            squares[k] = squares_of(in + (i + k) * length, length);
        vec_store(halves, sums_of_four(squares));
        UNROLL
        for (size_t k = 0; k < PER_VEC; k++)
            out[i + k] = halves[2 * k] + halves[2 * k + 1];
    }
    for (; i < count; i++) {
        const mcode_complex sum = sum_of_four(squares_of(in + i * length, length));
        out[i] = crealf(sum) + cimagf(sum);
    }
}

void mcode_vector_run_energies(const mcode_complex *in, size_t length, size_t count, float *out)
{
    if (length == 16)
        run_energies(in, 16, count, out);
    else
        run_energies(in, length, count, out);
}
