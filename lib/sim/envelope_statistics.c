#include "sim/envelope_statistics.h"

#include "base/numeric.h"
#include "dsp/fft.h"

enum { BINS = MCODE_SPECTRUM_BINS };

void mcode_measure_power_distribution(mcode_envelope_signal *envelope, size_t signal,
                                      uint64_t periods, uint64_t seed,
                                      mcode_power_distribution *distribution)
{
    const bool shaped = signal & MCODE_ENVELOPE_SHAPED;
    const mcode_complex *values = shaped ? envelope->samples : mcode_envelope_chips(envelope);
    const size_t count = shaped ? MCODE_ENVELOPE_SAMPLES : MCODE_ENVELOPE_CHIPS;
    double *above = distribution->share_above;
    *distribution = (mcode_power_distribution){0};
    for (uint64_t period = 0; period < periods; period++) {
        mcode_random random = mcode_random_keyed(seed, period);
        mcode_envelope_send(envelope, signal, INFINITY, &random);
        for (size_t n = 0; n < count; n++) {
            const double power = mcode_power(values[n]) / 2;
            if (power <= 1)
                continue;
            const double level_db = mcode_to_db(power);
            above[(size_t)fmin(ceil(level_db / MCODE_POWER_STEP_DB), MCODE_POWER_LEVELS) - 1]++;
            distribution->peak_db = fmax(distribution->peak_db, level_db);
        }
    }
    double total = 0;
    for (size_t level = MCODE_POWER_LEVELS; level-- > 0;) {
        total += above[level];
        above[level] = total / ((double)periods * (double)count);
    }
}

static double band_power(const double *powers, double centre)
{
    double sum = 0;
    for (size_t bin = 0; bin < BINS; bin++)
        sum += fabs(mcode_spectrum_frequency(bin) - centre) < 0.5 ? powers[bin] : 0;
    return sum;
}

/* Welch's method, with Hann windows that overlap by half. */
bool mcode_measure_spectrum(mcode_envelope_signal *envelope, size_t signal, double backoff_db,
                            uint64_t periods, uint64_t seed, mcode_spectrum *spectrum,
                            mcode_error *error)
{
    mcode_fft fft;
    mcode_arena arena = {0};
    mcode_fft_init(&fft, BINS, &arena);
    if (!mcode_arena_check(&arena, error)) {
        mcode_arena_release(&arena);
        return false;
    }
    float window[BINS];
    for (size_t n = 0; n < BINS; n++)
        window[n] = (float)(1 - cos(MCODE_TWO_PI * (double)n / BINS));
    double powers[BINS] = {0};
    double total = 0;
    for (uint64_t period = 0; period < periods; period++) {
        mcode_random random = mcode_random_keyed(seed, period);
        mcode_envelope_send(envelope, signal, backoff_db, &random);
        for (size_t start = 0; start + BINS <= MCODE_ENVELOPE_SAMPLES; start += BINS / 2) {
            for (size_t n = 0; n < BINS; n++)
                fft.in[n] = window[n] * envelope->samples[start + n];
            mcode_fft_run(&fft);
            for (size_t bin = 0; bin < BINS; bin++) {
                powers[(bin + BINS / 2) % BINS] += mcode_power(fft.out[bin]);
                total += mcode_power(fft.out[bin]);
            }
        }
    }
    mcode_arena_release(&arena);
    for (size_t bin = 0; bin < BINS; bin++)
        spectrum->density_db[bin] =
            mcode_to_db(powers[bin] / total * BINS / MCODE_ENVELOPE_OVERSAMPLING);
    const double spacing = 1 + MCODE_ROLL_OFF;
    spectrum->aclr_db = mcode_to_db(2 * band_power(powers, 0) /
                                    (band_power(powers, spacing) + band_power(powers, -spacing)));
    return true;
}
