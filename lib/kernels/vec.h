/* The vector kernels are written once, over the `vec` type of the target's instruction set. */
#ifndef MCODE_KERNELS_VEC_H
#define MCODE_KERNELS_VEC_H

#include "kernels/sets.h"

#if defined(__x86_64__)
#include "kernels/vec_avx2.h"
#else
#include "kernels/vec_neon.h"
#endif

enum { PER_VEC = MCODE_LANES / 2 }; /* complex values */

UNROLLED vec vec_gather(const float *table, const uint32_t *places)
{
    return vec_of(table[places[0]], table[places[1]], table[places[2]], table[places[3]],
                  table[places[4]], table[places[5]], table[places[6]], table[places[7]]);
}

UNROLLED vec vec_complex_mul(vec a, vec b)
{
    return vec_mul_add(vec_mul(vec_swap1(a), vec_imaginaries(b)),
                       vec_of(-1, 1, -1, 1, -1, 1, -1, 1), vec_mul(a, vec_reals(b)));
}

UNROLLED mcode_complex sum_of_four(vec values)
{
    mcode_complex lanes[PER_VEC];
    values = vec_add(values, vec_swap2(values));
    vec_store(lanes, vec_add(values, vec_swap4(values)));
    return lanes[0];
}

UNROLLED vec sums_of_pairs(vec a, vec b)
{
    return vec_add(vec_even_complex(a, b), vec_odd_complex(a, b));
}

/* sum_of_four for four vectors, and rounded as that is. */
UNROLLED vec sums_of_four(const vec *values)
{
    return sums_of_pairs(sums_of_pairs(values[0], values[1]), sums_of_pairs(values[2], values[3]));
}

/* The sum of a conj(b), from the sums of a times b and times b with its parts swapped. */
UNROLLED mcode_complex product_of_sums(vec straight, vec crossed)
{
    return sum_of_four(vec_alternate(vec_add(straight, vec_swap1(straight)),
                                     vec_sub(crossed, vec_swap1(crossed))));
}

/* In base 4, for a `count` that is a power of that. */
UNROLLED size_t reversed_digits(size_t index, size_t count)
{
    size_t reversed = 0;
    for (; count > 1; count /= 4, index /= 4)
        reversed = 4 * reversed + index % 4;
    return reversed;
}

/* a conj(b) */
UNROLLED vec vec_conjugate_mul(vec a, vec b)
{
    return vec_mul_add(vec_mul(vec_swap1(a), vec_imaginaries(b)),
                       vec_of(1, -1, 1, -1, 1, -1, 1, -1), vec_mul(a, vec_reals(b)));
}

#endif
