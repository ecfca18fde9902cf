/* Small arithmetic that C leaves out. */
#ifndef MCODE_BASE_NUMERIC_H
#define MCODE_BASE_NUMERIC_H

#include <complex.h>
#include <math.h>
#include <multicode/api.h>

#define MCODE_PI 3.14159265358979323846
#define MCODE_TWO_PI (2 * MCODE_PI)
#define MCODE_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MCODE_MIN(a, b) ((a) < (b) ? (a) : (b))
#define MCODE_MAX(a, b) ((a) > (b) ? (a) : (b))
#define MCODE_CLAMP(value, low, high) MCODE_MIN(MCODE_MAX(value, low), high)

/* For a static function of plain loops (GCC would export any other): it is compiled again for wider
 * vectors, and chosen at run time. Nothing is reordered. GCC may fuse complex products in the
 * vectorised part of a loop, so their rounding can depend on where a value lies in it. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define MCODE_CLONED __attribute__((flatten, target_clones("avx512f", "avx2", "default")))
#else
#define MCODE_CLONED
#endif

/* glibc hides CMPLXF from Clang. */
static inline mcode_complex mcode_complex_of(float real, float imaginary)
{
    return __builtin_complex(real, imaginary);
}

static inline float mcode_power(mcode_complex value)
{
    return crealf(value) * crealf(value) + cimagf(value) * cimagf(value);
}

/* Taylor's series around the nearest quarter turn, to a float's precision. */
static inline mcode_complex mcode_phasor(double radians)
{
    if (!(fabs(radians) < 1e8))
        return mcode_complex_of((float)cos(radians), (float)sin(radians));
    const int quarters = (int)(radians * (2 / MCODE_PI) + copysign(0.5, radians));
    const double x = radians - quarters * (MCODE_PI / 2);
    const double x2 = x * x;
    const double x4 = x2 * x2;
    const float parts[] = {
        (float)(1 - x2 * 0.5 +
                x4 * (1.0 / 24 - x2 * (1.0 / 720) + x4 * (1.0 / 40320 - x2 * (1.0 / 3628800)))),
        (float)(x *
                (1 - x2 * (1.0 / 6) + x4 * (1.0 / 120 - x2 * (1.0 / 5040) + x4 * (1.0 / 362880))))};
    static const float turns[] = {0, 1, 0, -1, 0};
    return mcode_complex_of(parts[0], parts[1]) *
           mcode_complex_of(turns[(quarters & 3) + 1], turns[quarters & 3]);
}

static inline double mcode_from_db(double decibels)
{
    return pow(10, decibels / 10);
}

/* Kept finite, so that it can go into JSON. */
static inline double mcode_to_db(double power)
{
    return 10 * log10(fmax(power, 1e-99));
}

/* Where a parabola through peak[-1], peak[0] and peak[1] has its top, from -1 to 1. */
static inline float mcode_peak_offset(const float *peak)
{
    const float curvature = 2 * peak[0] - peak[-1] - peak[1];
    const float vertex = curvature > 0 ? (peak[1] - peak[-1]) / (2 * curvature) : 0;
    return MCODE_CLAMP(vertex, -1, 1);
}

static inline size_t mcode_divide_up(size_t value, size_t divisor)
{
    return (value + divisor - 1) / divisor;
}

static inline bool mcode_is_power_of_two(size_t value)
{
    return value && !(value & (value - 1));
}

static inline bool mcode_is_power(int value, int base)
{
    while (value > 1 && value % base == 0)
        value /= base;
    return value == 1;
}

static inline unsigned mcode_log2(unsigned power_of_two)
{
    return (unsigned)__builtin_ctz(power_of_two);
}

#endif
