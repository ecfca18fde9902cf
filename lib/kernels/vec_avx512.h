/* Sixteen floats, or eight complex values, in an AVX-512 register. */
#ifndef MCODE_KERNELS_VEC_AVX512_H
#define MCODE_KERNELS_VEC_AVX512_H

#include "kernels/vec.h"

enum { WIDE = 8 }; /* complex values */

typedef __m512 wide;

#define swap_parts(value) _mm512_permute_ps(value, 0xB1)

#endif
