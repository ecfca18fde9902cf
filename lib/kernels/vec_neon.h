/* Eight floats, or four complex values, in two NEON registers. */
#ifndef MCODE_KERNELS_VEC_NEON_H
#define MCODE_KERNELS_VEC_NEON_H

#include <arm_neon.h>

typedef struct {
    float32x4_t low, high;
} vec;

#define vec_of(a, b, c, d, e, f, g, h) ((vec){{a, b, c, d}, {e, f, g, h}})
#define vec_splat(value) ((vec){vdupq_n_f32(value), vdupq_n_f32(value)})

static inline vec vec_load(const void *address)
{
    return (vec){vld1q_f32(address), vld1q_f32((const float *)address + 4)};
}

static inline void vec_store(void *address, vec value)
{
    vst1q_f32(address, value.low);
    vst1q_f32((float *)address + 4, value.high);
}

#define VEC_BINARY(name, instruction)                                                              \
    static inline vec name(vec a, vec b)                                                           \
    {                                                                                              \
        return (vec){instruction(a.low, b.low), instruction(a.high, b.high)};                      \
    }
VEC_BINARY(vec_add, vaddq_f32)
VEC_BINARY(vec_sub, vsubq_f32)
VEC_BINARY(vec_mul, vmulq_f32)
VEC_BINARY(vec_div, vdivq_f32)
VEC_BINARY(vec_min, vminq_f32)
VEC_BINARY(vec_max, vmaxq_f32)

static inline vec vec_mul_add(vec a, vec b, vec sum)
{
    return (vec){vfmaq_f32(sum.low, a.low, b.low), vfmaq_f32(sum.high, a.high, b.high)};
}

static inline vec vec_mul_sub(vec a, vec b, vec from)
{
    return (vec){vfmsq_f32(from.low, a.low, b.low), vfmsq_f32(from.high, a.high, b.high)};
}

static inline vec vec_abs(vec value)
{
    return (vec){vabsq_f32(value.low), vabsq_f32(value.high)};
}

static inline vec vec_if_greater(vec a, vec b, vec then, vec otherwise)
{
    return (vec){vbslq_f32(vcgtq_f32(a.low, b.low), then.low, otherwise.low),
                 vbslq_f32(vcgtq_f32(a.high, b.high), then.high, otherwise.high)};
}

/* Bit i is set if lane i of `a` is the greater. */
static inline unsigned vec_greater_bits(vec a, vec b)
{
    return vaddvq_u32(
        vorrq_u32(vandq_u32(vcgtq_f32(a.low, b.low), (uint32x4_t){1, 2, 4, 8}),
                  vandq_u32(vcgtq_f32(a.high, b.high), (uint32x4_t){16, 32, 64, 128})));
}

/* The two vectors a[0], b[0], a[1], b[1], ... */
static inline void vec_interleave(vec a, vec b, vec *out)
{
    out[0] = (vec){vzip1q_f32(a.low, b.low), vzip2q_f32(a.low, b.low)};
    out[1] = (vec){vzip1q_f32(a.high, b.high), vzip2q_f32(a.high, b.high)};
}

/* The even lanes of `a` and the odd lanes of `b`. */
static inline vec vec_alternate(vec a, vec b)
{
    const uint32x4_t even = {~0U, 0, ~0U, 0};
    return (vec){vbslq_f32(even, a.low, b.low), vbslq_f32(even, a.high, b.high)};
}

/* Every other one of the eight complex values in `a` and `b`. */
#define VEC_EVERY_OTHER(a, b, half)                                                                \
    ((vec){vcombine_f32(half((a).low), half((a).high)),                                            \
           vcombine_f32(half((b).low), half((b).high))})
#define vec_even_complex(a, b) VEC_EVERY_OTHER(a, b, vget_low_f32)
#define vec_odd_complex(a, b) VEC_EVERY_OTHER(a, b, vget_high_f32)

/* The greater of each two neighbours, in `a` and then in `b`. */
static inline vec vec_pair_max(vec a, vec b)
{
    return (vec){vpmaxq_f32(a.low, a.high), vpmaxq_f32(b.low, b.high)};
}

#define vec_first(value) vgetq_lane_f32((value).low, 0)
#define vec_splat_first(value) vec_splat(vec_first(value))

/* One complex value, four times. */
static inline vec vec_splat_pair(const void *address)
{
    const float32x2_t pair = vld1_f32(address);
    return (vec){vcombine_f32(pair, pair), vcombine_f32(pair, pair)};
}

/* Each real or imaginary part twice. */
VEC_BINARY(vec_firsts, vtrn1q_f32)
VEC_BINARY(vec_seconds, vtrn2q_f32)
#define vec_reals(value) vec_firsts(value, value)
#define vec_imaginaries(value) vec_seconds(value, value)

/* Four floats, each twice. */
static inline vec vec_load_doubled(const float *address)
{
    const float32x4_t four = vld1q_f32(address);
    return (vec){vzip1q_f32(four, four), vzip2q_f32(four, four)};
}

/* Lane i takes lane i XOR 1, 2 or 4. */
static inline vec vec_swap1(vec value)
{
    return (vec){vrev64q_f32(value.low), vrev64q_f32(value.high)};
}

static inline vec vec_swap2(vec value)
{
    return (vec){vextq_f32(value.low, value.low, 2), vextq_f32(value.high, value.high, 2)};
}

static inline vec vec_swap4(vec value)
{
    return (vec){value.high, value.low};
}

/* Or XOR any number under 8. */
static inline vec vec_swap(vec value, size_t bits)
{
    value = bits & 1 ? vec_swap1(value) : value;
    value = bits & 2 ? vec_swap2(value) : value;
    return bits & 4 ? vec_swap4(value) : value;
}

/* Sixteen 16-bit integers. */
typedef struct {
    int16x8_t low, high;
} shorts;

static inline shorts shorts_load(const void *address)
{
    return (shorts){vld1q_s16(address), vld1q_s16((const int16_t *)address + 8)};
}

static inline void shorts_store(int16_t *address, shorts value)
{
    vst1q_s16(address, value.low);
    vst1q_s16(address + 8, value.high);
}

#define shorts_add(a, b) ((shorts){vaddq_s16((a).low, (b).low), vaddq_s16((a).high, (b).high)})
#define shorts_sub(a, b) ((shorts){vsubq_s16((a).low, (b).low), vsubq_s16((a).high, (b).high)})
#define shorts_max(a, b) ((shorts){vmaxq_s16((a).low, (b).low), vmaxq_s16((a).high, (b).high)})
#define shorts_splat_first(a) ((shorts){vdupq_laneq_s16((a).low, 0), vdupq_laneq_s16((a).low, 0)})

/* Each lane takes the two bytes that it names, of the eight at `address`. */
static inline shorts shorts_pick(const int16_t *address, shorts bytes)
{
    const int8x16_t table = vreinterpretq_s8_s16(vcombine_s16(vld1_s16(address), vdup_n_s16(0)));
    return (shorts){vreinterpretq_s16_s8(vqtbl1q_s8(table, vreinterpretq_u8_s16(bytes.low))),
                    vreinterpretq_s16_s8(vqtbl1q_s8(table, vreinterpretq_u8_s16(bytes.high)))};
}

static inline void shorts_interleave(shorts a, shorts b, shorts *out)
{
    out[0] = (shorts){vzip1q_s16(a.low, b.low), vzip2q_s16(a.low, b.low)};
    out[1] = (shorts){vzip1q_s16(a.high, b.high), vzip2q_s16(a.high, b.high)};
}

/* For two vectors each. */
static inline uint32_t shorts_greater_bits(const shorts *a, const shorts *b)
{
    const uint16x8_t bits = {1, 2, 4, 8, 16, 32, 64, 128};
    uint32_t all = 0;
    for (size_t i = 0; i < 2; i++)
        all |= (uint32_t)vaddvq_u16(
                   vorrq_u16(vandq_u16(vcgtq_s16(a[i].low, b[i].low), bits),
                             vandq_u16(vcgtq_s16(a[i].high, b[i].high), vshlq_n_u16(bits, 8))))
               << 16 * i;
    return all;
}

#endif
