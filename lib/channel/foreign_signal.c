#include "channel/foreign_signal.h"

#include "dsp/vectors.h"

#include <string.h>

#define MOST_RANDOM_FREQUENCY 0.4 /* cycles per chip */
/* Against the width: those of a 12.5 kHz channel are 3 kHz and 1.5 kHz RMS. */
#define VOICE_BAND 0.24
#define VOICE_DEVIATION 0.12
#define GFSK_DEVIATION 0.5 /* a modulation index of 1 */
#define GFSK_SIGMA 0.265   /* symbols, of the Gaussian filter for BT = 0.5 */

enum {
    LORA_CHIPS = 128, /* spreading factor 7 */
    LEVEL_BLOCK = 64, /* samples, by whose power a recording is on or off */
    FIRST_STREAM = 1000,
};

bool mcode_foreign_signals_init(mcode_foreign_signals *band, mcode_arena *arena)
{
    return mcode_polyphase_init(&band->sinc, mcode_sinc, MCODE_SINC_REACH, 1, 1, arena);
}

/* Returns its mean power while it is within 10 dB of its strongest. */
static double trim_recording(mcode_foreign_signals *band, const mcode_complex *samples,
                             size_t count)
{
    double most = 0;
    for (size_t n = 0; n < count; n += LEVEL_BLOCK)
        most = fmax(most, mcode_energy(samples + n, MCODE_MIN(count - n, (size_t)LEVEL_BLOCK)));
    double energy = 0;
    size_t on_count = 0;
    band->recorded = samples;
    band->recorded_count = count;
    for (size_t n = 0, length; n < count; n += length) {
        length = MCODE_MIN(count - n, (size_t)LEVEL_BLOCK);
        const double own = mcode_energy(samples + n, length);
        if (!(own >= most / 10))
            continue;
        band->recorded =
            on_count ? band->recorded : samples + n - MCODE_MIN(n, (size_t)LEVEL_BLOCK);
        band->recorded_count =
            (size_t)(samples + MCODE_MIN(n + length + LEVEL_BLOCK, count) - band->recorded);
        energy += own;
        on_count += length;
    }
    return energy > 0 ? energy / (double)on_count : INFINITY;
}

static double on_samples(const mcode_foreign_signals *band, const mcode_foreign_spec *spec)
{
    if (spec->waveform == MCODE_RECORDED)
        return (double)band->recorded_count;
    return spec->duty < 1 ? spec->on_chips * band->samples_per_chip : INFINITY;
}

/* The pauses are exponential. */
static void switch_over(const mcode_foreign_signals *band, mcode_foreign_signal *signal)
{
    const mcode_foreign_spec *spec = &signal->spec;
    const double length = on_samples(band, spec);
    const double chance = mcode_random_uniform(&signal->random);
    signal->is_on = !signal->is_on;
    signal->samples_left +=
        signal->is_on ? length : -log1p(-chance) * length * (1 / spec->duty - 1);
    signal->clock = spec->waveform == MCODE_RECORDED ? 0 : signal->clock;
    signal->frequency =
        (isnan(spec->frequency) ? MOST_RANDOM_FREQUENCY * (2 * chance - 1) : spec->frequency) /
        band->samples_per_chip;
}

void mcode_foreign_signals_start(mcode_foreign_signals *band, const mcode_signal_list *list,
                                 const mcode_channel_config *config, double power)
{
    band->samples_per_chip = config->samples_per_chip;
    band->antennas = (size_t)config->antennas;
    band->count = list->count;
    for (size_t i = 0; i < list->count; i++) {
        const mcode_foreign_spec *spec = &list->specs[i];
        mcode_foreign_signal *signal = &band->signals[i];
        *signal = (mcode_foreign_signal){*spec, mcode_random_keyed(config->seed, FIRST_STREAM + i),
                                         .symbols = {1, 1}};
        mcode_random *random = &signal->random;
        const bool is_recorded = spec->waveform == MCODE_RECORDED;
        const double own =
            is_recorded ? trim_recording(band, config->recorded, config->recorded_count) : 1;
        for (size_t antenna = 0; antenna < band->antennas; antenna++)
            signal->gain[antenna] = (float)sqrt(power * mcode_from_db(spec->level_db) / own) *
                                    mcode_phasor(MCODE_TWO_PI * mcode_random_uniform(random));
        mcode_random_add_noise(random, 1, signal->noise, MCODE_NOISE_TAPS);
        signal->is_on = mcode_random_uniform(random) >= spec->duty;
        switch_over(band, signal);
        /* It began before the stream did. */
        const double share_done = signal->is_on ? mcode_random_uniform(random) : 0;
        signal->clock = is_recorded ? floor(share_done * signal->samples_left) : share_done;
        signal->samples_left *= 1 - share_done;
    }
}

/* Moves the clock on, and returns whether a symbol has ended. */
static bool tick(mcode_foreign_signal *signal, double step)
{
    signal->clock += fmin(step, 1);
    const bool ends = signal->clock >= 1;
    signal->clock -= ends;
    return ends;
}

/* Gaussian, and `width` cycles per sample wide. */
static mcode_complex next_noise(const mcode_foreign_signals *band, mcode_foreign_signal *signal,
                                double width)
{
    if (width >= 1)
        return mcode_random_gaussian(&signal->random);
    if (tick(signal, width)) {
        memmove(signal->noise, signal->noise + 1, sizeof signal->noise - sizeof *signal->noise);
        signal->noise[MCODE_NOISE_TAPS - 1] = mcode_random_gaussian(&signal->random);
    }
    return mcode_polyphase_apply(&band->sinc, signal->noise, signal->clock);
}

/* Of a waveform with a constant envelope, over its width. */
static double next_deviation(const mcode_foreign_signals *band, mcode_foreign_signal *signal,
                             double width)
{
    double *symbols = signal->symbols;
    switch (signal->spec.waveform) {
    case MCODE_FM_VOICE:
        return VOICE_DEVIATION * sqrt(2) * crealf(next_noise(band, signal, 2 * VOICE_BAND * width));
    case MCODE_GFSK:
        if (tick(signal, width)) {
            symbols[0] = symbols[1];
            symbols[1] = mcode_random_bits(&signal->random) & 1 ? 1 : -1;
        }
        return GFSK_DEVIATION / 2 *
               (symbols[0] + symbols[1] +
                (symbols[1] - symbols[0]) * erf((signal->clock - 0.5) / (GFSK_SIGMA * sqrt(2))));
    case MCODE_LORA:
        if (tick(signal, width / LORA_CHIPS))
            symbols[1] = (double)(mcode_random_bits(&signal->random) % LORA_CHIPS) / LORA_CHIPS;
        return fmod(signal->clock + symbols[1], 1) - 0.5;
    default:
        return 0;
    }
}

static mcode_complex next_sample(const mcode_foreign_signals *band, mcode_foreign_signal *signal)
{
    const mcode_foreign_spec *spec = &signal->spec;
    const double width = spec->width / band->samples_per_chip;
    const double highest = 0.5 / band->samples_per_chip;
    mcode_complex envelope = 1;
    if (spec->waveform == MCODE_NOISE)
        envelope = next_noise(band, signal, width);
    else if (spec->waveform == MCODE_RECORDED)
        envelope = band->recorded[(size_t)signal->clock++ % band->recorded_count];
    signal->frequency += spec->drift / (band->samples_per_chip * band->samples_per_chip);
    if (spec->drift != 0 && fabs(signal->frequency) > highest)
        signal->frequency = remainder(signal->frequency, 2 * highest);
    signal->phase += signal->frequency + width * next_deviation(band, signal, width);
    signal->phase -= floor(signal->phase);
    return envelope * mcode_phasor(MCODE_TWO_PI * signal->phase);
}

void mcode_foreign_signals_add(mcode_foreign_signals *band, mcode_complex *const *out, size_t count)
{
    for (mcode_foreign_signal *signal = band->signals; signal < band->signals + band->count;
         signal++)
        for (size_t n = 0; n < count; n++, signal->samples_left--) {
            while (signal->samples_left <= 0)
                switch_over(band, signal);
            if (!signal->is_on)
                continue;
            const mcode_complex sample = next_sample(band, signal);
            for (size_t antenna = 0; antenna < band->antennas; antenna++)
                out[antenna][n] += signal->gain[antenna] * sample;
        }
}
