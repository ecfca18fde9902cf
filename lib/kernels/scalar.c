/* The plain twin of every kernel: the definition that the vector versions are tested against. */
#include "base/numeric.h"
#include "kernels/sets.h"

#include <string.h>

static void walsh(const mcode_complex *in, const mcode_complex *weights, size_t count,
                  mcode_complex *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = mcode_complex_of(crealf(in[i]) * crealf(weights[i]),
                                  cimagf(in[i]) * cimagf(weights[i]));
    for (size_t span = 1; span < count; span *= 2)
        for (size_t group = 0; group < count; group += 2 * span)
            for (size_t i = group; i < group + span; i++) {
                const mcode_complex difference = out[i] - out[i + span];
                out[i] += out[i + span];
                out[i + span] = difference;
            }
}

static void peaks(const float *table, size_t rows, size_t width, mcode_peaks *found)
{
    *found = (mcode_peaks){0};
    for (size_t row = 0; row < rows; row++)
        for (size_t lane = 0; lane < MCODE_LANES; lane++) {
            const float magnitude = fabsf(table[row * width + lane]);
            if (magnitude > found->best[lane]) {
                found->runner_up[lane] = found->best[lane];
                found->best[lane] = magnitude;
                found->row[lane] = (float)row;
            } else if (magnitude > found->runner_up[lane]) {
                found->runner_up[lane] = magnitude;
            }
        }
}

static void xor_max(const float *a, const float *b, size_t rows, float *out)
{
    for (size_t s = 0; s < rows; s++)
        for (size_t lane = 0; lane < MCODE_LANES; lane++) {
            float best = -INFINITY;
            for (size_t i = 0; i < rows; i++) {
                const float sum = a[i * MCODE_LANES + lane] + b[(i ^ s) * MCODE_LANES + lane];
                best = MCODE_MAX(best, sum);
            }
            out[s * MCODE_LANES + lane] = best;
        }
}

static void xor_min(const float *a, const float *b, size_t count, float bound, float *out)
{
    for (size_t s = 0; s < count; s++)
        out[s] = INFINITY;
    for (size_t i = 0; i < count; i++)
        for (size_t s = 0; s < count && a[i] < bound; s++)
            out[s] = MCODE_MIN(out[s], a[i] + b[i ^ s]);
}

static size_t xor_list(const float *a, const float *b, size_t s, size_t count, float bound,
                       uint16_t *places)
{
    size_t listed = 0;
    for (size_t i = 0; i < count; i++)
        if (a[i] + b[i ^ s] < bound)
            places[listed++] = (uint16_t)i;
    return listed;
}

static void runs(const float *table, size_t rows, size_t length, mcode_runs *found)
{
    *found = (mcode_runs){0};
    for (size_t lane = 0; lane < MCODE_LANES; lane++) {
        const float *column = table + lane;
        float run = 0;
        for (size_t row = 0; row < length; row++)
            run += column[row * MCODE_LANES];
        for (size_t row = 0; row < rows; row++, column += MCODE_LANES) {
            found->best_pair[lane] =
                MCODE_MAX(found->best_pair[lane], column[0] + column[MCODE_LANES]);
            found->best_run[lane] = MCODE_MAX(found->best_run[lane], run);
            found->total[lane] += column[0];
            run += column[length * MCODE_LANES] - column[0];
        }
    }
}

static void bin_powers(const mcode_complex *in, size_t count, bool adds, float *sums)
{
    for (size_t i = 0; i < 2 * count && !adds; i++)
        sums[i] = 0;
    for (size_t i = 0; i < count; i++) {
        sums[2 * i] += mcode_power(in[i]);
        sums[2 * i + 1] += 0.5F * mcode_power(in[i] - in[i + 1]);
    }
}

static float usable(float value)
{
    return fabsf(value) > MCODE_LEAST_SAMPLE && fabsf(value) < MCODE_MOST_SAMPLE ? value : 0;
}

static void split(const mcode_complex *in, size_t count, mcode_complex *even, mcode_complex *odd)
{
    for (size_t n = 0; n < count; n++)
        (n % 2 ? odd : even)[n / 2] =
            mcode_complex_of(usable(crealf(in[n])), usable(cimagf(in[n])));
}

static float scale(const mcode_complex *in, float factor, size_t count, mcode_complex *out)
{
    float energy = 0;
    for (size_t n = 0; n < count; n++)
        energy += mcode_power(out[n] = in[n] * factor);
    return energy;
}

static void run_energies(const mcode_complex *in, size_t length, size_t count, float *out)
{
    for (size_t i = 0; i < count; i++) {
        out[i] = 0;
        for (size_t n = 0; n < length; n++)
            out[i] += mcode_power(*in++);
    }
}

static void fir_real(const mcode_complex *in, const float *taps, size_t tap_count,
                     mcode_complex *sums, size_t count)
{
    for (size_t k = 0; k < tap_count; k++)
        for (size_t n = 0; n < count; n++)
            sums[n] += taps[k] * in[n + k];
}

static void mix_rows(const mcode_complex *rows, size_t stride, const mcode_complex *weights,
                     size_t row_count, mcode_complex *sums, size_t count)
{
    for (size_t n = 0; n < count; n++) {
        mcode_complex sum = 0;
        for (size_t k = 0; k < row_count; k++)
            sum += weights[k] * rows[k * stride + n];
        sums[n] += sum;
    }
}

static void fir_complex(const mcode_complex *in, const mcode_complex *taps, size_t tap_count,
                        mcode_complex *sums, size_t count)
{
    mix_rows(in, 1, taps, tap_count, sums, count);
}

static void rotate(const mcode_complex *in, mcode_complex phasor, mcode_complex step,
                   mcode_complex *out, size_t count)
{
    for (size_t n = 0; n < count; n++, phasor *= step)
        out[n] = in[n] * phasor;
}

static mcode_complex dot_real(const mcode_complex *in, const float *taps, size_t count)
{
    mcode_complex sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += taps[k] * in[k];
    return sum;
}

static void resample(const mcode_resampling *plan, const mcode_complex *in, mcode_complex *out,
                     size_t count)
{
    for (uint64_t n = 0, place = plan->first; n < count; n++, place += plan->step)
        out[n] = dot_real(in + (place >> MCODE_PLACE_BITS), mcode_resampling_taps(plan, place),
                          plan->length);
}

static float dot(const float *a, const float *b, size_t count)
{
    float sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += a[n] * b[n];
    return sum;
}

static mcode_complex sum_of(const mcode_complex *in, size_t count)
{
    mcode_complex sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += in[n];
    return sum;
}

static mcode_complex inner_product(const mcode_complex *a, const mcode_complex *b, size_t count)
{
    mcode_complex sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += a[n] * conjf(b[n]);
    return sum;
}

static void dot_rows(const mcode_complex *rows, size_t stride, const mcode_complex *reference,
                     size_t count, mcode_complex *out, size_t row_count)
{
    for (size_t k = 0; k < row_count; k++)
        out[k] = inner_product(rows + k * stride, reference, count);
}

static void correlate(const mcode_complex *in, const mcode_complex *reference, size_t count,
                      mcode_complex *out, size_t lag_count)
{
    dot_rows(in, 1, reference, count, out, lag_count);
}

static void despread(const mcode_complex *in, const mcode_complex *code, size_t stride,
                     size_t length, size_t symbols, mcode_complex *out)
{
    for (size_t s = 0; s < symbols; s++)
        correlate(in + s * stride, code + s * stride, length, out + s, 1);
}

static void four_point(const mcode_complex *in, size_t span, mcode_complex *out)
{
    const mcode_complex turned = (in[span] - in[3 * span]) * -I;
    out[0] = (in[0] + in[2 * span]) + (in[span] + in[3 * span]);
    out[1] = (in[0] - in[2 * span]) + turned;
    out[2] = (in[0] + in[2 * span]) - (in[span] + in[3 * span]);
    out[3] = (in[0] - in[2 * span]) - turned;
}

/* Decimation in frequency, of the combs side by side. */
static void transform_combs(mcode_complex *rows, size_t length, const mcode_twiddle *twiddles,
                            mcode_complex *out, size_t stride)
{
    for (size_t i = 0; i < length; i++) {
        mcode_complex sums[4];
        four_point(rows + i, length, sums);
        for (size_t k = 0; k < 4 && length == 4; k++)
            out[k * stride + i] = sums[k];
        rows[i] = sums[0];
        for (size_t k = 1; k < 4 && length > 4; k++) {
            const mcode_twiddle *twiddle = &twiddles[i / MCODE_COMBS * 3 + k - 1];
            rows[k * length + i] =
                sums[k] * mcode_complex_of(twiddle->straight[0], twiddle->crossed[1]);
        }
    }
    for (size_t k = 0; k < 4 && length > 4; k++)
        transform_combs(rows + k * length, length / 4, twiddles + 3 * length / 4, out + k * stride,
                        4 * stride);
}

static void comb_spectrum(const mcode_comb_plan *plan, const mcode_complex *const *periods,
                          mcode_complex *bins)
{
    for (size_t n = 0; n < plan->period; n++) {
        mcode_complex *row = plan->rows + n * MCODE_COMBS;
        four_point((mcode_complex[]){periods[0][n], periods[1][n], periods[2][n], periods[3][n]}, 1,
                   row);
        for (size_t comb = 0; comb < MCODE_COMBS; comb++)
            row[comb] *= plan->weights[n * MCODE_COMBS + comb];
    }
    transform_combs(plan->rows, plan->period, plan->twiddles, bins, MCODE_COMBS);
}

static void rls_gains(mcode_lanes *factors, const mcode_lanes *inputs, size_t size,
                      float forgetting, mcode_lanes *gains)
{
    for (size_t lane = 0; lane < MCODE_LANES; lane++) {
        float total = forgetting;
        mcode_lanes *column = factors;
        for (size_t j = 0; j < size; column += ++j) {
            mcode_complex seen = mcode_lane(&inputs[j], lane);
            for (size_t i = 0; i < j; i++)
                seen += conjf(mcode_lane(&column[i], lane)) * mcode_lane(&inputs[i], lane);
            const float variance = column[j].real[lane];
            const mcode_complex pull = -conjf(seen) / total;
            const float before = total;
            total += variance * mcode_power(seen);
            column[j].real[lane] =
                fminf(variance * before / (total * forgetting), MCODE_MOST_RLS_VARIANCE);
            for (size_t i = 0; i < j; i++) {
                const mcode_complex factor = mcode_lane(&column[i], lane);
                const mcode_complex gain = mcode_lane(&gains[i], lane);
                mcode_set_lane(&column[i], lane, factor + gain * pull);
                mcode_set_lane(&gains[i], lane, gain + factor * (variance * seen));
            }
            mcode_set_lane(&gains[j], lane, variance * seen);
        }
        for (size_t i = 0; i < size; i++)
            mcode_set_lane(&gains[i], lane, mcode_lane(&gains[i], lane) / total);
    }
}

const mcode_kernels mcode_scalar_kernels = {
    .name = "scalar",
    .windows = 1,
    .short_steps = mcode_scalar_short_steps,
    .walsh = walsh,
    .peaks = peaks,
    .xor_max = xor_max,
    .xor_min = xor_min,
    .xor_list = xor_list,
    .runs = runs,
    .bin_powers = bin_powers,
    .split = split,
    .scale = scale,
    .run_energies = run_energies,
    .fir_real = fir_real,
    .fir_complex = fir_complex,
    .rotate = rotate,
    .dot_real = dot_real,
    .resample = resample,
    .dot = dot,
    .sum = sum_of,
    .inner_product = inner_product,
    .max_log = mcode_scalar_max_log,
    .correlate = correlate,
    .mix_rows = mix_rows,
    .dot_rows = dot_rows,
    .despread = despread,
    .comb_spectrum = comb_spectrum,
    .rls_gains = rls_gains,
    .add_compare_select = mcode_scalar_add_compare_select,
    .select_rows = mcode_scalar_select_rows,
    .bcjr = mcode_scalar_bcjr,
};
