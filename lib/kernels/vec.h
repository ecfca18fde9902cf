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
