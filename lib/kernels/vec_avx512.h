/* Sixteen floats, or eight complex values, in an AVX-512 register. */
#ifndef MCODE_KERNELS_VEC_AVX512_H
#define MCODE_KERNELS_VEC_AVX512_H

#include "kernels/vec.h"

enum { WIDE = 8 }; /* complex values */

typedef __m512 wide;

#define swap_parts(value) _mm512_permute_ps(value, 0xB1)
#define low_half _mm512_castps512_ps256
#define high_half(value) low_half(_mm512_shuffle_f32x4(value, value, 0xEE))

UNROLLED wide splat_pair(const void *address)
{
    return _mm512_castsi512_ps(_mm512_broadcastq_epi64(_mm_loadu_si64(address)));
}

#endif
