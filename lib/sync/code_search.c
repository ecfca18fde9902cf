#include "sync/code_search.h"

#include "base/numeric.h"
#include "dsp/vectors.h"
#include "sync/false_alarm.h"

#include <string.h>

enum { BAND_CHIP_RATES = 4, FREQUENCY_HALVINGS = 8 };

/* The next length that FFTW is quick at. */
static size_t smooth_size(double least)
{
    size_t power = 1;
    while ((double)(8 * power) < least)
        power *= 2;
    return power * ((double)(5 * power) >= least ? 5 : (double)(6 * power) >= least ? 6 : 8);
}

bool mcode_correlator_init(mcode_correlator *correlator, const mcode_scan_input *input,
                           double max_offset, mcode_arena *arena)
{
    const double period = mcode_scan_period(input);
    const size_t size = smooth_size(2 * period + 2);
    const size_t band =
        MCODE_MIN(size, smooth_size(BAND_CHIP_RATES * (double)size / input->samples_per_chip));
    correlator->input = input;
    correlator->size = size;
    correlator->band = band;
    correlator->delays = (size_t)ceil(period * (double)band / (double)size);
    correlator->most_bins = (int)ceil(max_offset * (double)size);
    correlator->windows = (size_t)ceil((double)input->count / period) + 1;
    correlator->spectra =
        mcode_arena_take(arena, correlator->windows * mcode_correlator_spectrum_length(correlator),
                         sizeof(mcode_complex));
    correlator->replica = mcode_arena_take(arena, band, sizeof(mcode_complex));
    correlator->powers = mcode_arena_take(arena, correlator->delays, sizeof(float));
    MCODE_TAKE(arena, correlator->offsets, 2 * (size_t)correlator->most_bins + 1);
    return !arena->failed && mcode_fft_init(&correlator->whole, size, arena) &&
           mcode_fft_init(&correlator->narrow, band, arena);
}

/* Transforms the window, and keeps the `count` bins around 0, lowest first. */
static void transform(const mcode_correlator *correlator, size_t count, mcode_complex *bins)
{
    const size_t size = correlator->size;
    mcode_fft_run(&correlator->whole);
    for (size_t i = 0, bin = 2 * size - count / 2; i < count; i++, bin++) {
        while (bin >= size)
            bin -= size;
        bins[i] = correlator->whole.out[bin];
    }
}

void mcode_correlator_load(mcode_correlator *correlator)
{
    const mcode_scan_input *input = correlator->input;
    const size_t length = mcode_correlator_spectrum_length(correlator);
    for (size_t window = 0; window < correlator->windows; window++) {
        size_t from = (size_t)llround(((double)window - 1) * mcode_scan_period(input));
        /* Before the input, `from` has wrapped around, and so lies past it. */
        for (size_t n = 0; n < correlator->size; n++, from++)
            correlator->whole.in[n] = from < input->count ? input->samples[from] : 0;
        transform(correlator, length, correlator->spectra + window * length);
    }
}

void mcode_correlator_set_code(mcode_correlator *correlator, const mcode_complex *code)
{
    const mcode_scan_input *input = correlator->input;
    for (size_t n = 0; n < correlator->size; n++) {
        const size_t chip = (size_t)((double)n / input->samples_per_chip);
        correlator->whole.in[n] = chip < input->chips ? code[chip] / (float)input->count : 0;
    }
    transform(correlator, correlator->band, correlator->replica);
}

/* A forward transform of the conjugate has the inverse's magnitudes. */
MCODE_CLONED static void correlate(mcode_correlator *correlator, int bin)
{
    memset(correlator->powers, 0, correlator->delays * sizeof(float));
    const mcode_complex *spectrum = correlator->spectra + correlator->most_bins + bin;
    for (size_t window = 0; window < correlator->windows; window++) {
        mcode_multiply_conjugate(correlator->replica,
                                 spectrum + window * mcode_correlator_spectrum_length(correlator),
                                 correlator->narrow.in, correlator->band);
        mcode_fft_run(&correlator->narrow);
        for (size_t delay = 0; delay < correlator->delays; delay++)
            correlator->powers[delay] += mcode_power(correlator->narrow.out[delay]);
    }
}

static mcode_offset_powers measure_offset(mcode_correlator *correlator, int bin)
{
    mcode_offset_powers found = {0};
    correlate(correlator, bin);
    for (size_t delay = 0; delay < correlator->delays; delay++) {
        const double power = correlator->powers[delay];
        found.mean += power;
        found.mean_square += power * power;
        found.delay = power > found.peak ? delay : found.delay;
        found.peak = MCODE_MAX(power, found.peak);
    }
    found.mean /= (double)correlator->delays;
    found.mean_square /= (double)correlator->delays;
    return found;
}

double mcode_correlator_try_offset(mcode_correlator *correlator, int bin, mcode_code_signal *best)
{
    const double step = (double)correlator->size / (double)correlator->band;
    const mcode_offset_powers found = measure_offset(correlator, bin);
    /* A steady tone lifts all delays of an offset alike. */
    if (found.peak - found.mean > best->power - best->floor)
        *best = (mcode_code_signal){best->code, bin / (double)correlator->size,
                                    (size_t)llround((double)found.delay * step), found.peak,
                                    found.mean};
    return found.mean;
}

mcode_code_signal mcode_correlator_search(mcode_correlator *correlator, const mcode_complex *code)
{
    mcode_code_signal best = {.code = code};
    double sum = 0;
    mcode_correlator_set_code(correlator, code);
    for (int bin = -correlator->most_bins; bin <= correlator->most_bins; bin++)
        sum += mcode_correlator_try_offset(correlator, bin, &best);
    best.floor = fmax(best.floor, sum / (2 * correlator->most_bins + 1));
    return best;
}

static size_t whole_periods(const mcode_scan_input *input)
{
    return (size_t)MCODE_MAX((double)input->count / mcode_scan_period(input) + 0.01, 1);
}

static double cell_count(const mcode_correlator *correlator, size_t code_count)
{
    return (double)code_count * (double)correlator->delays * (2 * correlator->most_bins + 1);
}

double mcode_correlator_threshold(const mcode_correlator *correlator, size_t code_count,
                                  double probability)
{
    const size_t periods = whole_periods(correlator->input);
    return mcode_noise_threshold(periods, probability / cell_count(correlator, code_count)) /
           (double)periods;
}

/* Over N periods, powers with a mean m, of which s is steady, have the variance
 * m²/N + s²(1 - 1/N). Each offset is taken by itself, since a tone lifts all its delays alike. */
mcode_correlation_floor mcode_floor_of_offsets(const mcode_correlator *correlator,
                                               const mcode_offset_powers *offsets)
{
    const double periods = (double)whole_periods(correlator->input);
    const int bins = 2 * correlator->most_bins + 1;
    double overall = 0;
    double excess = 0;
    for (const mcode_offset_powers *one = offsets; one < offsets + bins; one++) {
        overall += one->mean / bins;
        excess += (one->mean_square - one->mean * one->mean * (1 + 1 / periods)) / bins;
    }
    const double steady = periods > 1 ? sqrt(fmax(excess, 0) / (1 - 1 / periods)) : 0;
    return (mcode_correlation_floor){overall, fmin(steady, overall)};
}

mcode_correlation_floor mcode_correlator_floor(mcode_correlator *correlator,
                                               const mcode_complex *code)
{
    mcode_correlator_set_code(correlator, code);
    for (int bin = -correlator->most_bins; bin <= correlator->most_bins; bin++)
        correlator->offsets[bin + correlator->most_bins] = measure_offset(correlator, bin);
    return mcode_floor_of_offsets(correlator, correlator->offsets);
}

double mcode_correlator_steady_threshold(const mcode_correlator *correlator,
                                         mcode_correlation_floor floor, size_t code_count,
                                         double probability)
{
    return mcode_steady_threshold(whole_periods(correlator->input), floor.mean - floor.steady,
                                  floor.steady, probability / cell_count(correlator, code_count));
}

/* Of the powers that are not negative, by bisection. */
static double quantile(const mcode_correlator *correlator, double share, double high)
{
    double low = 0;
    for (int halving = 0; halving < 24; halving++) {
        const double middle = (low + high) / 2;
        double balance = 0;
        for (size_t delay = 0; delay < correlator->delays; delay++)
            if (correlator->powers[delay] >= 0)
                balance += (correlator->powers[delay] < middle) - share;
        *(balance < 0 ? &low : &high) = middle;
    }
    return high;
}

bool mcode_correlator_is_lone_peak(mcode_correlator *correlator, const mcode_code_signal *signal)
{
    enum { NEAR_CHIPS = 4, LEAST_CHIPS = 31 }; /* shorter codes have too few delays to tell */
    const mcode_scan_input *input = correlator->input;
    const double step = (double)correlator->size / (double)correlator->band;
    if (input->chips < LEAST_CHIPS)
        return true;
    correlate(correlator, (int)lround(signal->frequency * (double)correlator->size));
    for (size_t delay = 0; delay < correlator->delays; delay++)
        if (fabs(remainder((double)delay * step - (double)signal->start,
                           mcode_scan_period(input))) < NEAR_CHIPS * input->samples_per_chip)
            correlator->powers[delay] = -1;
    /* With an exponential tail, each halving of the count lies as far up as the first. */
    const double median = quantile(correlator, 0.5, signal->power);
    const double cells = cell_count(correlator, 1);
    return signal->power - median >
           log2(cells) * (quantile(correlator, 0.75, signal->power) - median);
}

/* Sample n reads the chip at `first` + n `step`. */
MCODE_CLONED static void sample_chips(const mcode_complex *restrict code, int last, double first,
                                      double step, int count, mcode_complex *restrict out)
{
    for (int n = 0; n < count; n++) {
        const int chip = (int)(first + n * step);
        memcpy(out + n, code + MCODE_CLAMP(chip, 0, last), sizeof *out);
    }
}

double mcode_despread_periods(const mcode_scan_input *input, const mcode_complex *code,
                              double start, double frequency, mcode_complex *sums)
{
    enum { RUN = 1024 };
    const mcode_kernels *kernels = mcode_select_kernels();
    const double length = mcode_scan_period(input);
    const double step = 1 / input->samples_per_chip;
    double power = 0;
    start -= length * floor(start / length) + 1e-6;
    for (size_t n = 0, period = 0; n < input->count; period++) {
        const double past = start + (double)period * length;
        const size_t end = MCODE_MIN((size_t)fmax(ceil(past), 0), input->count);
        mcode_complex sum = 0;
        for (size_t count; n < end; n += count) {
            mcode_complex replica[RUN];
            count = MCODE_MIN(end - n, (size_t)RUN);
            sample_chips(code, (int)input->chips - 1, ((double)n - past + length) * step, step,
                         (int)count, replica);
            mcode_rotate(kernels, replica, MCODE_TWO_PI * frequency * (double)n,
                         MCODE_TWO_PI * frequency, replica, count);
            sum += mcode_inner_product(input->samples + n, replica, count);
        }
        power += mcode_power(sum);
        if (sums)
            sums[period] = sum;
    }
    return power;
}

void mcode_correlator_refine(const mcode_correlator *correlator, mcode_code_signal *signal)
{
    const mcode_scan_input *input = correlator->input;
    const double period = mcode_scan_period(input);
    double start = (double)signal->start;
    double best = mcode_despread_periods(input, signal->code, start, signal->frequency, NULL);
    double samples = ceil((double)correlator->size / (double)correlator->band);
    double cycles = 0.5 / (double)correlator->size;
    for (int round = 0; round < FREQUENCY_HALVINGS; round++) {
        const double moves[4][2] = {{samples, 0}, {-samples, 0}, {0, cycles}, {0, -cycles}};
        const double before = start;
        for (size_t i = samples > 0 ? 0 : 2; i < MCODE_COUNT(moves); i++) {
            const double power = mcode_despread_periods(input, signal->code, start + moves[i][0],
                                                        signal->frequency + moves[i][1], NULL);
            if (power > best) {
                best = power;
                start += moves[i][0];
                signal->frequency += moves[i][1];
            }
        }
        samples = samples == 1 && start == before ? 0 : ceil(samples / 2);
        cycles /= 2;
    }
    signal->start = (size_t)llround(start - period * floor((start + 0.499) / period));
}
