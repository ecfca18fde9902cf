#include "kernels/vec.h"

typedef struct {
    vec real, imaginary;
} complex_vec;

UNROLLED complex_vec load_lanes(const mcode_lanes *lanes)
{
    return (complex_vec){vec_load(lanes->real), vec_load(lanes->imaginary)};
}

UNROLLED void store_lanes(mcode_lanes *lanes, complex_vec value)
{
    vec_store(lanes->real, value.real);
    vec_store(lanes->imaginary, value.imaginary);
}

UNROLLED complex_vec scale_lanes(complex_vec value, vec factor)
{
    return (complex_vec){vec_mul(value.real, factor), vec_mul(value.imaginary, factor)};
}

/* sum + a b */
UNROLLED complex_vec add_product(complex_vec sum, complex_vec a, complex_vec b)
{
    return (complex_vec){
        vec_mul_sub(a.imaginary, b.imaginary, vec_mul_add(a.real, b.real, sum.real)),
        vec_mul_add(a.imaginary, b.real, vec_mul_add(a.real, b.imaginary, sum.imaginary))};
}

/* Element j of U^H times the inputs. */
UNROLLED complex_vec seen_by_column(const mcode_lanes *column, const mcode_lanes *inputs, size_t j)
{
    complex_vec straight = load_lanes(&inputs[j]);
    complex_vec crossed = {vec_splat(0), vec_splat(0)};
    for (size_t i = 0; i < j; i++) {
        const complex_vec factor = load_lanes(&column[i]);
        const complex_vec input = load_lanes(&inputs[i]);
        straight.real = vec_mul_add(factor.real, input.real, straight.real);
        straight.imaginary = vec_mul_add(factor.real, input.imaginary, straight.imaginary);
        crossed.real = vec_mul_add(factor.imaginary, input.imaginary, crossed.real);
        crossed.imaginary = vec_mul_add(factor.imaginary, input.real, crossed.imaginary);
    }
    return (complex_vec){vec_add(straight.real, crossed.real),
                         vec_sub(straight.imaginary, crossed.imaginary)};
}

void mcode_vector_rls_gains(mcode_lanes *factors, const mcode_lanes *inputs, size_t size,
                            float forgetting, mcode_lanes *gains)
{
    vec total = vec_splat(forgetting);
    vec share = vec_splat(1 / forgetting);
    mcode_lanes *column = factors;
    for (size_t j = 0; j < size; column += ++j) {
        const complex_vec seen = seen_by_column(column, inputs, j);
        const vec variance = vec_load(column[j].real);
        const complex_vec weighted = scale_lanes(seen, variance);
        const complex_vec pull = {vec_mul_sub(seen.real, share, vec_splat(0)),
                                  vec_mul(seen.imaginary, share)};
        const vec kept = vec_mul(vec_mul(variance, total), vec_splat(1 / forgetting));
        total = vec_mul_add(weighted.real, seen.real,
                            vec_mul_add(weighted.imaginary, seen.imaginary, total));
        share = vec_div(vec_splat(1), total);
        vec_store(column[j].real,
                  vec_min(vec_mul(kept, share), vec_splat(MCODE_MOST_RLS_VARIANCE)));
        for (size_t i = 0; i < j; i++) {
            const complex_vec factor = load_lanes(&column[i]);
            const complex_vec gain = load_lanes(&gains[i]);
            store_lanes(&column[i], add_product(factor, gain, pull));
            store_lanes(&gains[i], add_product(gain, factor, weighted));
        }
        store_lanes(&gains[j], weighted);
    }
    for (size_t i = 0; i < size; i++)
        store_lanes(&gains[i], scale_lanes(load_lanes(&gains[i]), share));
}
