/* Eight floats, or four complex values, in an AVX2 register. */
#ifndef MCODE_KERNELS_VEC_AVX2_H
#define MCODE_KERNELS_VEC_AVX2_H

#include <immintrin.h>

typedef __m256 vec;

#define vec_load(address) _mm256_loadu_ps((const float *)(address))
#define vec_store(address, value) _mm256_storeu_ps((float *)(address), value)
#define vec_splat _mm256_set1_ps
#define vec_of _mm256_setr_ps
#define vec_add _mm256_add_ps
#define vec_sub _mm256_sub_ps
#define vec_mul _mm256_mul_ps
#define vec_mul_add _mm256_fmadd_ps
#define vec_mul_sub _mm256_fnmadd_ps /* the last, less the product */
#define vec_div _mm256_div_ps
#define vec_min _mm256_min_ps
#define vec_max _mm256_max_ps
#define vec_abs(value) _mm256_andnot_ps(vec_splat(-0.0F), value)
#define vec_if_greater(a, b, then, otherwise)                                                      \
    _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps(a, b, _CMP_GT_OQ))

/* Bit i is set if lane i of `a` is the greater. */
#define vec_greater_bits(a, b) _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ))

/* The two vectors a[0], b[0], a[1], b[1], ... */
static inline void vec_interleave(vec a, vec b, vec *out)
{
    const vec low = _mm256_unpacklo_ps(a, b);
    const vec high = _mm256_unpackhi_ps(a, b);
    out[0] = _mm256_permute2f128_ps(low, high, 0x20);
    out[1] = _mm256_permute2f128_ps(low, high, 0x31);
}

/* The even lanes of `a` and the odd lanes of `b`. */
#define vec_alternate(a, b) _mm256_blend_ps(a, b, 0xAA)

/* Every other one of the eight complex values in `a` and `b`. */
#define VEC_EVERY_OTHER(a, b, pick)                                                                \
    _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(_mm256_shuffle_ps(a, b, pick)), 0xD8))
#define vec_even_complex(a, b) VEC_EVERY_OTHER(a, b, 0x44)
#define vec_odd_complex(a, b) VEC_EVERY_OTHER(a, b, 0xEE)

/* The greater of each two neighbours, in `a` and then in `b`. */
#define vec_pair_max(a, b)                                                                         \
    _mm256_castpd_ps(_mm256_permute4x64_pd(                                                        \
        _mm256_castps_pd(vec_max(_mm256_shuffle_ps(a, b, 0x88), _mm256_shuffle_ps(a, b, 0xDD))),   \
        0xD8))
#define vec_first _mm256_cvtss_f32
#define vec_splat_first(value) _mm256_broadcastss_ps(_mm256_castps256_ps128(value))

/* One complex value, four times. */
#define vec_splat_pair(address)                                                                    \
    _mm256_castsi256_ps(_mm256_broadcastq_epi64(_mm_loadu_si64(address)))
/* Each real or imaginary part twice. */
#define vec_reals _mm256_moveldup_ps
#define vec_imaginaries _mm256_movehdup_ps

/* Four floats, each twice. */
#define vec_load_doubled(address)                                                                  \
    _mm256_permutevar8x32_ps(_mm256_castps128_ps256(_mm_loadu_ps(address)),                        \
                             _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3))

/* Lane i takes lane i XOR 1, 2 or 4. */
#define vec_swap1(value) _mm256_permute_ps(value, 0xB1)
#define vec_swap2(value) _mm256_permute_ps(value, 0x4E)
#define vec_swap4(value) _mm256_permute2f128_ps(value, value, 1)
/* Or XOR any number under 8. */
#define vec_swap(value, bits)                                                                      \
    _mm256_permutevar8x32_ps(value, _mm256_xor_si256(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),    \
                                                     _mm256_set1_epi32((int)(bits))))

/* Sixteen 16-bit integers. */
typedef __m256i shorts;

#define shorts_load(address) _mm256_loadu_si256((const shorts *)(address))
#define shorts_store(address, value) _mm256_storeu_si256((shorts *)(address), value)
#define shorts_add _mm256_add_epi16
#define shorts_sub _mm256_sub_epi16
#define shorts_max _mm256_max_epi16
#define shorts_splat_first(value) _mm256_broadcastw_epi16(_mm256_castsi256_si128(value))
/* Each lane takes the two bytes that it names, of the eight at `address`. */
#define shorts_pick(address, bytes)                                                                \
    _mm256_shuffle_epi8(_mm256_broadcastq_epi64(_mm_loadu_si64(address)), bytes)

static inline void shorts_interleave(shorts a, shorts b, shorts *out)
{
    const shorts low = _mm256_unpacklo_epi16(a, b);
    const shorts high = _mm256_unpackhi_epi16(a, b);
    out[0] = _mm256_permute2x128_si256(low, high, 0x20);
    out[1] = _mm256_permute2x128_si256(low, high, 0x31);
}

/* For two vectors each. */
static inline uint32_t shorts_greater_bits(const shorts *a, const shorts *b)
{
    const shorts bytes =
        _mm256_packs_epi16(_mm256_cmpgt_epi16(a[0], b[0]), _mm256_cmpgt_epi16(a[1], b[1]));
    return (uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(bytes, 0xD8));
}

#endif
