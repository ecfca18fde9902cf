#include "sync/code_search.h"

#include "dsp/vectors.h"
#include "sync/false_alarm.h"

#include <string.h>

enum { BAND_CHIP_RATES = 4 };

bool mcode_correlator_init(mcode_correlator *correlator, const mcode_scan_input *input,
                           double max_offset, mcode_arena *arena)
{
    const double period = mcode_scan_period(input);
    const size_t size = mcode_fft_quick_size(2 * period + 2);
    const size_t band = MCODE_MIN(
        size, mcode_fft_quick_size(BAND_CHIP_RATES * (double)size / input->samples_per_chip));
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

mcode_offset_powers mcode_correlator_measure_offset(mcode_correlator *correlator, int bin)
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
    const mcode_offset_powers found = mcode_correlator_measure_offset(correlator, bin);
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

double mcode_correlator_threshold(const mcode_correlator *correlator, size_t code_count,
                                  double probability)
{
    const size_t periods = mcode_scan_whole_periods(correlator->input);
    const double cells = (double)code_count * mcode_correlator_cells(correlator);
    return mcode_noise_threshold(periods, probability / cells) / (double)periods;
}

bool mcode_correlator_is_lone_peak(mcode_correlator *correlator, const mcode_code_signal *signal)
{
    enum { NEAR_CHIPS = 4, LEAST_CHIPS = 31 }; /* shorter codes have too few delays to tell */
    const mcode_scan_input *input = correlator->input;
    const double step = (double)correlator->size / (double)correlator->band;
    if (input->chips < LEAST_CHIPS)
        return true;
    correlate(correlator, (int)lround(signal->frequency * (double)correlator->size));
    size_t count = 0;
    for (size_t delay = 0; delay < correlator->delays; delay++)
        if (fabs(remainder((double)delay * step - (double)signal->start,
                           mcode_scan_period(input))) >= NEAR_CHIPS * input->samples_per_chip)
            correlator->powers[count++] = correlator->powers[delay];
    /* With an exponential tail, each halving of the count lies as far up as the first. */
    const double median = mcode_select_rank(correlator->powers, count, count / 2);
    const double quartile = mcode_select_rank(correlator->powers, count, 3 * count / 4);
    return signal->power - median > log2(mcode_correlator_cells(correlator)) * (quartile - median);
}
