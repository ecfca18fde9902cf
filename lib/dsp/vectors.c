#include "dsp/vectors.h"

#include "base/numeric.h"

#include <assert.h>
#include <volk/volk.h>

static const mcode_kernels *chosen = &mcode_scalar_kernels;

__attribute__((constructor)) static void choose_kernels(void)
{
    chosen = mcode_select_kernels();
}

void mcode_rotate(const mcode_kernels *kernels, const mcode_complex *in, double phase, double step,
                  mcode_complex *out, size_t count)
{
    enum { RUN = 1024 }; /* after which rounding has moved the phasor by up to 1e-4 */
    const mcode_complex increment = mcode_phasor(step);
    for (size_t n = 0; n < count; n += RUN)
        kernels->rotate(in + n, mcode_phasor(phase + step * (double)n), increment, out + n,
                        MCODE_MIN(count - n, (size_t)RUN));
}

void mcode_scale(const mcode_complex *in, float factor, mcode_complex *out, size_t count)
{
    volk_32f_s32f_multiply_32f_u((float *)out, (const float *)in, factor, 2 * (unsigned)count);
}

void mcode_multiply_rails(const mcode_complex *a, const mcode_complex *b, mcode_complex *out,
                          size_t count)
{
    volk_32f_x2_multiply_32f_u((float *)out, (const float *)a, (const float *)b,
                               2 * (unsigned)count);
}

void mcode_multiply_conjugate(const mcode_complex *a, const mcode_complex *b, mcode_complex *out,
                              size_t count)
{
    volk_32fc_x2_multiply_conjugate_32fc_u(out, a, b, (unsigned)count);
}

mcode_complex mcode_inner_product(const mcode_complex *a, const mcode_complex *b, size_t count)
{
    return chosen->inner_product(a, b, count);
}

float mcode_dot(const float *a, const float *b, size_t count)
{
    return chosen->dot(a, b, count);
}

mcode_complex mcode_sum(const mcode_complex *in, size_t count)
{
    return chosen->sum(in, count);
}

double mcode_energy(const mcode_complex *in, size_t count)
{
    const float quick = mcode_dot((const float *)in, (const float *)in, 2 * count);
    if (quick > 1e-25F && quick < 1e35F)
        return quick;
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += (double)crealf(in[i]) * crealf(in[i]) + (double)cimagf(in[i]) * cimagf(in[i]);
    return energy;
}

float mcode_unit_scale(const mcode_complex *in, size_t count)
{
    const double power = mcode_energy(in, count) / (double)count;
    return power > 1e-70 ? (float)(1 / sqrt(power)) : 0;
}

/* This is Hoare's selection. */
float mcode_select_rank(float *values, size_t count, size_t rank)
{
    assert(rank < count);
    for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
        const float pivot = values[rank];
        ptrdiff_t left = low;
        ptrdiff_t right = high;
        while (left <= right) {
            while (values[left] < pivot)
                left++;
            while (pivot < values[right])
                right--;
            if (left <= right) {
                const float moved = values[left];
                values[left++] = values[right];
                values[right--] = moved;
            }
        }
        low = right < (ptrdiff_t)rank ? left : low;
        high = (ptrdiff_t)rank < left ? right : high;
    }
    return values[rank];
}

/* Horner's rule runs on whole vectors of frequencies. */
MCODE_CLONED static void add_periodogram(const mcode_complex *values, size_t count,
                                         mcode_complex first, mcode_complex step, size_t turn_count,
                                         float *powers)
{
    for (size_t done = 0; done < turn_count; done += MCODE_LANES) {
        mcode_lanes turns;
        mcode_lanes sums = {0};
        for (size_t i = 0; i < MCODE_LANES; i++, first *= step)
            mcode_set_lane(&turns, i, first);
        for (size_t n = count; n-- > 0;)
            for (size_t i = 0; i < MCODE_LANES; i++)
                mcode_set_lane(&sums, i, mcode_lane(&sums, i) * mcode_lane(&turns, i) + values[n]);
        for (size_t i = 0; i < MCODE_LANES && done + i < turn_count; i++)
            powers[done + i] += mcode_power(mcode_lane(&sums, i));
    }
}

void mcode_add_periodogram(const mcode_complex *values, size_t count, double first, double step,
                           size_t turn_count, float *powers)
{
    add_periodogram(values, count, mcode_phasor(-first), mcode_phasor(-step), turn_count, powers);
}

size_t mcode_trimmed_length(const mcode_complex *in, size_t count, double negligible)
{
    for (double tail = 0; count > 1 && (tail += mcode_power(in[count - 1])) <= negligible;)
        count--;
    return count;
}

/* The greatest of each column is found first, which a compiler can vectorise. */
MCODE_CLONED static float greatest_value(const float *values, size_t count)
{
    enum { COLUMNS = 32 };
    const size_t whole = count / COLUMNS * COLUMNS;
    float greatest = values[0];
    float columns[COLUMNS];
    for (size_t i = 0; i < COLUMNS; i++)
        columns[i] = greatest;
    for (size_t first = 0; first < whole; first += COLUMNS)
        for (size_t i = 0; i < COLUMNS; i++)
            columns[i] = values[first + i] > columns[i] ? values[first + i] : columns[i];
    for (size_t i = 0; i < COLUMNS && whole > 0; i++)
        greatest = columns[i] > greatest ? columns[i] : greatest;
    for (size_t i = whole; i < count; i++)
        greatest = values[i] > greatest ? values[i] : greatest;
    return greatest;
}

float mcode_greatest_value(const float *values, size_t count)
{
    return greatest_value(values, count);
}

size_t mcode_greatest(const float *values, size_t count)
{
    const float greatest = greatest_value(values, count);
    size_t place = 0;
    while (place < count && values[place] != greatest)
        place++;
    return place < count ? place : 0;
}

float mcode_mean(const float *values, size_t count)
{
    const mcode_complex pairs = mcode_sum((const mcode_complex *)values, count / 2);
    return (crealf(pairs) + cimagf(pairs) + (count % 2 ? values[count - 1] : 0)) / (float)count;
}

void mcode_conjugate(mcode_complex *values, size_t count)
{
    volk_32fc_conjugate_32fc_u(values, values, (unsigned)count);
}
