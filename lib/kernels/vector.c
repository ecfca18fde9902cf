/* The kernels, written once over the `vec` type of the target's instruction set. */
#include "base/numeric.h"
#include "kernels/kernels.h"

#if defined(__x86_64__)
#include "kernels/vec_avx2.h"
#else
#include "kernels/vec_neon.h"
#endif

enum { PER_VEC = MCODE_LANES / 2 }; /* complex values */

/* With a constant `size`, such a function's arrays become registers. */
#define UNROLLED static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 8")

UNROLLED void butterflies(vec *values, size_t size)
{
    UNROLL
    for (size_t span = 1; span < size; span *= 2) {
        UNROLL
        for (size_t i = 0; i < size; i++)
            if (!(i & span)) {
                const vec difference = vec_sub(values[i], values[i + span]);
                values[i] = vec_add(values[i], values[i + span]);
                values[i + span] = difference;
            }
    }
}

/* The weights, the two stages inside a vector, and the stages among `size` neighbouring vectors. */
UNROLLED void walsh_first_stages(const mcode_complex *in, const mcode_complex *weights,
                                 size_t count, mcode_complex *out, size_t size)
{
    for (size_t n = 0; n < count; n += size * PER_VEC) {
        vec values[8];
        UNROLL
        for (size_t i = 0; i < size; i++) {
            vec v = vec_mul(vec_load(in + n + i * PER_VEC), vec_load(weights + n + i * PER_VEC));
            v = vec_mul_add(v, vec_of(1, 1, -1, -1, 1, 1, -1, -1), vec_swap2(v));
            values[i] = vec_mul_add(v, vec_of(1, 1, 1, 1, -1, -1, -1, -1), vec_swap4(v));
        }
        butterflies(values, size);
        UNROLL
        for (size_t i = 0; i < size; i++)
            vec_store(out + n + i * PER_VEC, values[i]);
    }
}

UNROLLED void walsh_later_stages(mcode_complex *data, size_t count, size_t span, size_t size)
{
    for (size_t group = 0; group < count; group += size * span)
        for (size_t n = group; n < group + span; n += PER_VEC) {
            vec values[4];
            UNROLL
            for (size_t i = 0; i < size; i++)
                values[i] = vec_load(data + n + i * span);
            butterflies(values, size);
            UNROLL
            for (size_t i = 0; i < size; i++)
                vec_store(data + n + i * span, values[i]);
        }
}

static void walsh(const mcode_complex *in, const mcode_complex *weights, size_t count,
                  mcode_complex *out)
{
    size_t span = count >= 32 ? 32 : 8;
    if (span == 32)
        walsh_first_stages(in, weights, count, out, 8);
    else
        walsh_first_stages(in, weights, count, out, 2);
    for (; 4 * span <= count; span *= 4)
        walsh_later_stages(out, count, span, 4);
    if (span < count)
        walsh_later_stages(out, count, span, 2);
}

static void peaks(const float *table, size_t rows, size_t width, mcode_peaks *found)
{
    vec best = vec_splat(0);
    vec runner_up = best;
    vec best_row = best;
    vec this_row = best;
    for (size_t row = 0; row < rows; row++) {
        const vec magnitude = vec_abs(vec_load(table + row * width));
        best_row = vec_if_greater(magnitude, best, this_row, best_row);
        runner_up = vec_max(runner_up, vec_min(best, magnitude));
        best = vec_max(best, magnitude);
        this_row = vec_add(this_row, vec_splat(1));
    }
    vec_store(found->best, best);
    vec_store(found->runner_up, runner_up);
    vec_store(found->row, best_row);
}

static void xor_max(const float *a, const float *b, size_t rows, float *out)
{
    for (size_t s = 0; s < rows; s += 4) {
        vec best[4];
        UNROLL
        for (size_t j = 0; j < 4; j++)
            best[j] = vec_splat(-INFINITY);
        for (size_t i = 0; i < rows; i += 4) {
            const float *from_a = a + i * MCODE_LANES;
            const float *from_b = b + (i ^ s) * MCODE_LANES;
            UNROLL
            for (size_t k = 0; k < 4; k++) {
                UNROLL
                for (size_t j = 0; j < 4; j++)
                    best[j] = vec_max(best[j], vec_add(vec_load(from_a + k * MCODE_LANES),
                                                       vec_load(from_b + (k ^ j) * MCODE_LANES)));
            }
        }
        UNROLL
        for (size_t j = 0; j < 4; j++)
            vec_store(out + (s + j) * MCODE_LANES, best[j]);
    }
}

static void runs(const float *table, size_t rows, size_t length, mcode_runs *found)
{
    vec run = vec_splat(0);
    vec best_pair = run;
    vec best_run = run;
    vec total = run;
    for (size_t row = 0; row < length; row++)
        run = vec_add(run, vec_load(table + row * MCODE_LANES));
    for (size_t row = 0; row < rows; row++, table += MCODE_LANES) {
        const vec first = vec_load(table);
        best_pair = vec_max(best_pair, vec_add(first, vec_load(table + MCODE_LANES)));
        best_run = vec_max(best_run, run);
        total = vec_add(total, first);
        run = vec_add(run, vec_sub(vec_load(table + length * MCODE_LANES), first));
    }
    vec_store(found->best_pair, best_pair);
    vec_store(found->best_run, best_run);
    vec_store(found->total, total);
}

static void bin_powers(const mcode_complex *in, size_t count, float *sums)
{
    const vec weights = vec_of(1, 0.5F, 1, 0.5F, 1, 0.5F, 1, 0.5F);
    for (size_t i = 0; i < count; i += PER_VEC) {
        const vec bins = vec_load(in + i);
        const vec between = vec_sub(bins, vec_load(in + i + 1));
        const vec own = vec_alternate(bins, between);
        const vec other = vec_swap1(vec_alternate(between, bins));
        const vec powers = vec_mul_add(own, own, vec_mul(other, other));
        vec_store(sums + 2 * i, vec_mul_add(powers, weights, vec_load(sums + 2 * i)));
    }
}

UNROLLED vec usable(vec values)
{
    const vec magnitudes = vec_abs(values);
    values = vec_if_greater(magnitudes, vec_splat(MCODE_LEAST_SAMPLE), values, vec_splat(0));
    return vec_if_greater(vec_splat(MCODE_MOST_SAMPLE), magnitudes, values, vec_splat(0));
}

static void split(const mcode_complex *in, size_t count, mcode_complex *even, mcode_complex *odd)
{
    size_t n = 0;
    for (; 2 * (n + PER_VEC) <= count; n += PER_VEC) {
        const vec first = usable(vec_load(in + 2 * n));
        const vec second = usable(vec_load(in + 2 * n + PER_VEC));
        vec_store(even + n, vec_even_complex(first, second));
        vec_store(odd + n, vec_odd_complex(first, second));
    }
    mcode_scalar_kernels.split(in + 2 * n, count - 2 * n, even + n, odd + n);
}

UNROLLED void fir_real_run(const mcode_complex *in, const float *taps, size_t tap_count,
                           mcode_complex *sums, size_t size)
{
    vec total[8];
    UNROLL
    for (size_t i = 0; i < size; i++)
        total[i] = vec_load(sums + i * PER_VEC);
    for (size_t k = 0; k < tap_count; k++) {
        const vec tap = vec_splat(taps[k]);
        UNROLL
        for (size_t i = 0; i < size; i++)
            total[i] = vec_mul_add(vec_load(in + k + i * PER_VEC), tap, total[i]);
    }
    UNROLL
    for (size_t i = 0; i < size; i++)
        vec_store(sums + i * PER_VEC, total[i]);
}

static void fir_real(const mcode_complex *in, const float *taps, size_t tap_count,
                     mcode_complex *sums, size_t count)
{
    size_t n = 0;
    for (; n + 32 <= count; n += 32)
        fir_real_run(in + n, taps, tap_count, sums + n, 8);
    for (; n + PER_VEC <= count; n += PER_VEC)
        fir_real_run(in + n, taps, tap_count, sums + n, 1);
    /* The same fused operations in the same order, so that the last outputs round alike. */
    for (; n < count; n++)
        for (size_t k = 0; k < tap_count; k++)
            sums[n] = mcode_complex_of(fmaf(crealf(in[n + k]), taps[k], crealf(sums[n])),
                                       fmaf(cimagf(in[n + k]), taps[k], cimagf(sums[n])));
}

UNROLLED void mix_run(const mcode_complex *in, size_t stride, const mcode_complex *taps,
                      size_t tap_count, mcode_complex *sums, size_t size)
{
    vec by_real[4];
    vec by_imaginary[4];
    UNROLL
    for (size_t i = 0; i < size; i++) {
        by_real[i] = vec_load(sums + i * PER_VEC);
        by_imaginary[i] = vec_splat(0);
    }
    for (size_t k = 0; k < tap_count; k++) {
        const vec real = vec_splat(crealf(taps[k]));
        const vec imaginary = vec_splat(cimagf(taps[k]));
        UNROLL
        for (size_t i = 0; i < size; i++) {
            const vec samples = vec_load(in + k * stride + i * PER_VEC);
            by_real[i] = vec_mul_add(samples, real, by_real[i]);
            by_imaginary[i] = vec_mul_add(samples, imaginary, by_imaginary[i]);
        }
    }
    UNROLL
    for (size_t i = 0; i < size; i++)
        vec_store(sums + i * PER_VEC, vec_mul_add(vec_swap1(by_imaginary[i]),
                                                  vec_of(-1, 1, -1, 1, -1, 1, -1, 1), by_real[i]));
}

static void mix_rows(const mcode_complex *in, size_t stride, const mcode_complex *taps,
                     size_t tap_count, mcode_complex *sums, size_t count)
{
    size_t n = 0;
    for (; n + 16 <= count; n += 16)
        mix_run(in + n, stride, taps, tap_count, sums + n, 4);
    for (; n + PER_VEC <= count; n += PER_VEC)
        mix_run(in + n, stride, taps, tap_count, sums + n, 1);
    for (; n < count; n++) {
        float real = crealf(sums[n]);
        float imaginary = cimagf(sums[n]);
        float cross_real = 0;
        float cross_imaginary = 0;
        for (size_t k = 0; k < tap_count; k++) {
            real = fmaf(crealf(in[k * stride + n]), crealf(taps[k]), real);
            imaginary = fmaf(cimagf(in[k * stride + n]), crealf(taps[k]), imaginary);
            cross_real = fmaf(cimagf(in[k * stride + n]), cimagf(taps[k]), cross_real);
            cross_imaginary = fmaf(crealf(in[k * stride + n]), cimagf(taps[k]), cross_imaginary);
        }
        sums[n] = mcode_complex_of(real - cross_real, imaginary + cross_imaginary);
    }
}

static void fir_complex(const mcode_complex *in, const mcode_complex *taps, size_t tap_count,
                        mcode_complex *sums, size_t count)
{
    mix_rows(in, 1, taps, tap_count, sums, count);
}

UNROLLED mcode_complex sum_of_four(vec values)
{
    mcode_complex lanes[PER_VEC];
    values = vec_add(values, vec_swap2(values));
    vec_store(lanes, vec_add(values, vec_swap4(values)));
    return lanes[0];
}

static mcode_complex dot_real(const mcode_complex *in, const float *taps, size_t count)
{
    vec totals[2] = {vec_splat(0), vec_splat(0)};
    size_t k = 0;
    for (; k + MCODE_LANES <= count; k += MCODE_LANES) {
        UNROLL
        for (size_t i = 0; i < 2; i++)
            totals[i] = vec_mul_add(vec_load(in + k + i * PER_VEC),
                                    vec_load_doubled(taps + k + i * PER_VEC), totals[i]);
    }
    mcode_complex sum = sum_of_four(vec_add(totals[0], totals[1]));
    for (; k < count; k++)
        sum += taps[k] * in[k];
    return sum;
}

UNROLLED void dot_run(const mcode_complex *in, size_t stride, const mcode_complex *reference,
                      size_t count, mcode_complex *out, size_t size)
{
    vec straight[4];
    vec crossed[4];
    UNROLL
    for (size_t k = 0; k < size; k++)
        straight[k] = crossed[k] = vec_splat(0);
    size_t n = 0;
    for (; n + PER_VEC <= count; n += PER_VEC) {
        const vec known = vec_load(reference + n);
        const vec swapped = vec_swap1(known);
        UNROLL
        for (size_t k = 0; k < size; k++) {
            const vec samples = vec_load(in + k * stride + n);
            straight[k] = vec_mul_add(samples, known, straight[k]);
            crossed[k] = vec_mul_add(samples, swapped, crossed[k]);
        }
    }
    UNROLL
    for (size_t k = 0; k < size; k++) {
        const vec real = vec_add(straight[k], vec_swap1(straight[k]));
        const vec imaginary = vec_sub(crossed[k], vec_swap1(crossed[k]));
        out[k] = sum_of_four(vec_alternate(real, imaginary));
    }
    for (; n < count; n++)
        for (size_t k = 0; k < size; k++)
            out[k] += in[k * stride + n] * conjf(reference[n]);
}

static void dot_rows(const mcode_complex *in, size_t stride, const mcode_complex *reference,
                     size_t count, mcode_complex *out, size_t row_count)
{
    size_t k = 0;
    for (; k + 4 <= row_count; k += 4)
        dot_run(in + k * stride, stride, reference, count, out + k, 4);
    for (; k + 2 <= row_count; k += 2)
        dot_run(in + k * stride, stride, reference, count, out + k, 2);
    if (k < row_count)
        dot_run(in + k * stride, stride, reference, count, out + k, 1);
}

static void correlate(const mcode_complex *in, const mcode_complex *reference, size_t count,
                      mcode_complex *out, size_t lag_count)
{
    dot_rows(in, 1, reference, count, out, lag_count);
}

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

static void rls_gains(mcode_lanes *factors, const mcode_lanes *inputs, size_t size,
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

UNROLLED vec branch_scores(const mcode_butterflies *trellis, size_t branch, size_t group,
                           const float *soft, size_t outputs)
{
    vec score =
        vec_mul(vec_load(trellis->signs[branch][0] + group * MCODE_LANES), vec_splat(soft[0]));
    for (size_t k = 1; k < outputs; k++)
        score = vec_mul_add(vec_load(trellis->signs[branch][k] + group * MCODE_LANES),
                            vec_splat(soft[k]), score);
    return score;
}

/* `groups` is the number of vectors of butterflies. */
UNROLLED void viterbi_steps(const mcode_butterflies *restrict trellis, const float *restrict soft,
                            size_t steps, float *restrict scores, uint8_t *restrict decisions,
                            size_t groups, size_t outputs, bool symmetric)
{
    vec now[2 * MCODE_MAX_BUTTERFLIES / MCODE_LANES];
    vec next[2 * MCODE_MAX_BUTTERFLIES / MCODE_LANES];
    UNROLL
    for (size_t i = 0; i < 2 * groups; i++)
        now[i] = vec_load(scores + i * MCODE_LANES);
    for (; steps > 0; steps--, soft += outputs, decisions += 2 * groups) {
        UNROLL
        for (size_t g = 0; g < groups; g++) {
            const vec first = branch_scores(trellis, 0, g, soft, outputs);
            const vec low = now[g];
            const vec high = now[g + groups];
            const vec low_0 = vec_add(low, first);
            const vec low_1 = symmetric ? vec_sub(low, first)
                                        : vec_add(low, branch_scores(trellis, 1, g, soft, outputs));
            const vec high_0 = symmetric
                                   ? vec_sub(high, first)
                                   : vec_add(high, branch_scores(trellis, 2, g, soft, outputs));
            const vec high_1 =
                vec_add(high, symmetric ? first : branch_scores(trellis, 3, g, soft, outputs));
            decisions[g] = (uint8_t)vec_greater_bits(high_0, low_0);
            decisions[g + groups] = (uint8_t)vec_greater_bits(high_1, low_1);
            vec_interleave(vec_max(low_0, high_0), vec_max(low_1, high_1), &next[2 * g]);
        }
        UNROLL
        for (size_t i = 0; i < 2 * groups; i++)
            now[i] = next[i];
    }
    UNROLL
    for (size_t i = 0; i < 2 * groups; i++)
        vec_store(scores + i * MCODE_LANES, now[i]);
}

static void add_compare_select(const mcode_butterflies *trellis, const float *soft, size_t steps,
                               float *scores, uint8_t *decisions)
{
    const size_t groups = trellis->states / (2 * MCODE_LANES);
    const bool usual = trellis->symmetric && trellis->outputs == 2;
    if (usual && groups == 1)
        viterbi_steps(trellis, soft, steps, scores, decisions, 1, 2, true);
    else if (usual && groups == 4)
        viterbi_steps(trellis, soft, steps, scores, decisions, 4, 2, true);
    else if (groups > 0)
        viterbi_steps(trellis, soft, steps, scores, decisions, groups, trellis->outputs,
                      trellis->symmetric);
}

static void select_rows(const float *table, size_t rows, size_t width, float *best,
                        uint8_t *best_rows)
{
    if (width % MCODE_LANES) {
        mcode_scalar_kernels.select_rows(table, rows, width, best, best_rows);
        return;
    }
    for (size_t column = 0; column < width; column += MCODE_LANES) {
        vec greatest = vec_load(table + column);
        vec found = vec_splat(0);
        for (size_t row = 1; row < rows; row++) {
            const vec values = vec_load(table + row * width + column);
            found = vec_if_greater(values, greatest, vec_splat((float)row), found);
            greatest = vec_max(greatest, values);
        }
        float numbers[MCODE_LANES];
        vec_store(best + column, greatest);
        vec_store(numbers, found);
        for (size_t lane = 0; lane < MCODE_LANES; lane++)
            best_rows[column + lane] = (uint8_t)numbers[lane];
    }
}

const mcode_kernels mcode_vector_kernels = {
    .name = VEC_NAME,
    .walsh = walsh,
    .peaks = peaks,
    .xor_max = xor_max,
    .runs = runs,
    .bin_powers = bin_powers,
    .split = split,
    .fir_real = fir_real,
    .fir_complex = fir_complex,
    .dot_real = dot_real,
    .correlate = correlate,
    .mix_rows = mix_rows,
    .dot_rows = dot_rows,
    .rls_gains = rls_gains,
    .add_compare_select = add_compare_select,
    .select_rows = select_rows,
};
