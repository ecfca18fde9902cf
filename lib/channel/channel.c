#include "base/error.h"
#include "base/numeric.h"
#include "channel/amplifier.h"
#include "channel/fading.h"
#include "channel/foreign_signal.h"
#include "channel/other_user.h"
#include "channel/quantizer.h"
#include "channel/radio_faults.h"
#include "channel/settings.h"
#include "dsp/oscillator.h"
#include "dsp/resampler.h"

#include <string.h>

enum {
    PIECE = 2048,
    MAX_PIECE = 2 * PIECE, /* after the clock has stretched it */

    BURST_GAP_CHIPS = 16,
    NOISE_STREAM = 0,
    FADING_STREAM = MCODE_MAX_ANTENNAS,
    INTERFERER_STREAM = 2 * MCODE_MAX_ANTENNAS,
    PHASE_STREAM = INTERFERER_STREAM + MCODE_MAX_INTERFERERS,
};

typedef struct {
    mcode_interferer source;
    mcode_complex gain[MCODE_MAX_ANTENNAS];
    mcode_fading fading[MCODE_MAX_ANTENNAS];
} other_user;

struct mcode_channel {
    mcode_arena arena;
    mcode_channel_settings settings;
    mcode_resampler clock; /* its filter also makes the fractional delays */
    mcode_polyphase pulse;
    mcode_fading fading[MCODE_MAX_ANTENNAS][MCODE_MAX_GIVEN_PATHS];
    mcode_random noise[MCODE_MAX_ANTENNAS];
    other_user users[MCODE_MAX_INTERFERERS];
    mcode_foreign_signals foreign;
    mcode_radio_faults faults;
    mcode_random phase_noise;
    double phase;

    uint64_t sample; /* of the output */
    uint64_t burst;
    uint64_t silent_samples;
    mcode_oscillator carrier;

    uint64_t blocks[MAX_PIECE]; /* of the fading, for each sample in hand */
    mcode_complex scratch[2][MAX_PIECE];
    size_t history;
    size_t waiting;
    mcode_buffer *room;
    mcode_complex *line; /* It lies in that room: past samples, then those not yet put out. */
};

static void start_randomness(mcode_channel *channel)
{
    const mcode_channel_settings *settings = &channel->settings;
    const mcode_channel_config *config = &settings->config;
    const double doppler = config->doppler / config->samples_per_chip;
    for (int antenna = 0; antenna < config->antennas; antenna++) {
        channel->noise[antenna] = mcode_random_keyed(config->seed, NOISE_STREAM + antenna);
        mcode_random random = mcode_random_keyed(config->seed, FADING_STREAM + antenna);
        for (size_t i = 0; i < settings->multipath.count[antenna] && settings->fades; i++)
            mcode_fading_init(&channel->fading[antenna][i], doppler, i == 0 ? config->rician_k : 0,
                              &random);
    }
    for (int i = 0; i < config->interferers; i++) {
        other_user *user = &channel->users[i];
        mcode_random random = mcode_random_keyed(config->seed, INTERFERER_STREAM + i);
        for (int antenna = 0; antenna < config->antennas; antenna++) {
            user->gain[antenna] =
                (float)sqrt(mcode_interference_power(settings) / config->interferers) *
                mcode_phasor(MCODE_TWO_PI * mcode_random_uniform(&random));
            mcode_fading_init(&user->fading[antenna], doppler, 0, &random);
        }
        mcode_interferer_init(&user->source, config->samples_per_chip, random);
    }
    mcode_foreign_signals_start(&channel->foreign, &settings->foreign, config,
                                mcode_received_power(settings));
    mcode_radio_faults_start(&channel->faults, config);
    channel->phase_noise = mcode_random_keyed(config->seed, PHASE_STREAM);
    channel->phase = 0;
}

static void tune(mcode_channel *channel)
{
    const mcode_channel_config *config = &channel->settings.config;
    mcode_oscillator_tune(&channel->carrier, config->cfo / config->samples_per_chip,
                          channel->sample);
}

bool mcode_channel_restart(mcode_channel *channel, const mcode_channel_config *given,
                           mcode_error *error)
{
    mcode_channel_settings settings;
    if (!mcode_channel_settings_load(&settings, given, error))
        return false;
    const mcode_channel_config *config = &settings.config;
    const double longest = settings.multipath.longest_delay_chips + config->delay_chips;
    const size_t history = (size_t)ceil(longest * config->samples_per_chip) + MCODE_SINC_REACH;
    if (!mcode_buffer_reserve(channel->room, (history + MAX_PIECE) * sizeof(mcode_complex)))
        return mcode_arena_check(&channel->arena, error);
    channel->line = channel->room->data;
    channel->history = history;
    channel->settings = settings;
    mcode_resampler_set_step(&channel->clock, 1 + 1e-6 * config->clock_ppm);
    mcode_resampler_reset(&channel->clock);
    memset(channel->line, 0, channel->history * sizeof(mcode_complex));
    channel->waiting = 0;
    channel->sample = channel->burst = channel->silent_samples = 0;
    channel->carrier.phase = 0;
    tune(channel);
    start_randomness(channel);
    return true;
}

mcode_channel *mcode_channel_create(const mcode_channel_config *config, mcode_error *error)
{
    mcode_channel *channel = mcode_allocate(1, sizeof *channel, error);
    if (channel)
        channel->room = mcode_buffer_create(&channel->arena, sizeof(mcode_complex));
    return mcode_finish_object(
        channel,
        channel && mcode_resampler_init(&channel->clock, 1, false, &channel->arena) &&
            mcode_interferer_pulse_init(&channel->pulse, &channel->arena) &&
            mcode_foreign_signals_init(&channel->foreign, &channel->arena) &&
            mcode_channel_restart(channel, config, error),
        error);
}

void mcode_channel_destroy(mcode_channel *channel)
{
    mcode_destroy_object(channel);
}

static bool change(mcode_channel *channel, double noise_variance, double cfo, mcode_error *error)
{
    mcode_channel_config config = channel->settings.config;
    config.noise_variance = noise_variance;
    config.cfo = cfo;
    if (!mcode_channel_check_ranges(&config, error))
        return false;
    channel->settings.config = config;
    tune(channel);
    return true;
}

bool mcode_channel_set_noise_variance(mcode_channel *channel, double noise_variance,
                                      mcode_error *error)
{
    return change(channel, noise_variance, channel->settings.config.cfo, error);
}

bool mcode_channel_set_cfo(mcode_channel *channel, double cfo, mcode_error *error)
{
    return change(channel, channel->settings.config.noise_variance, cfo, error);
}

double mcode_channel_power_gain(const mcode_channel *channel)
{
    return channel->settings.power_gain;
}

size_t mcode_channel_max_output(const mcode_channel *channel, size_t input_count)
{
    return input_count + input_count / 64 + channel->history + (size_t)3 * MCODE_SINC_REACH;
}

static void number_blocks(mcode_channel *channel, size_t count)
{
    const mcode_channel_config *config = &channel->settings.config;
    const double length = config->rayleigh_chips * config->samples_per_chip;
    const uint64_t gap = (uint64_t)(BURST_GAP_CHIPS * config->samples_per_chip);
    const mcode_complex *newest = channel->line + channel->history + MCODE_SINC_REACH;
    for (size_t n = 0; n < count; n++) {
        channel->burst += newest[n] != 0 && channel->silent_samples >= gap;
        channel->silent_samples = newest[n] == 0 ? channel->silent_samples + 1 : 0;
        channel->blocks[n] =
            length > 0 ? (uint64_t)((double)(channel->sample + n) / length) : channel->burst;
    }
}

/* Adds samples to `out` with a gain, and with fading if the channel has any. */
static void add_path(mcode_channel *channel, const mcode_complex *samples, mcode_complex gain,
                     mcode_fading *fading, mcode_complex *out, size_t count)
{
    if (channel->settings.fades) {
        samples = memcpy(channel->scratch[1], samples, count * sizeof *samples);
        mcode_fading_apply(fading, channel->sample, channel->blocks, channel->scratch[1], count);
    }
    channel->pulse.kernels->fir_complex(samples, &gain, 1, out, count);
}

static const mcode_complex *delay_by(mcode_channel *channel, double chips, size_t count)
{
    const mcode_channel_config *config = &channel->settings.config;
    const double samples = (chips + config->delay_chips) * config->samples_per_chip;
    const double whole = ceil(samples);
    const mcode_complex *centre = channel->line + channel->history - (size_t)whole;
    if (whole == samples)
        return centre;
    const mcode_polyphase *sinc = &channel->clock.filter;
    memset(channel->scratch[0], 0, count * sizeof(mcode_complex));
    sinc->kernels->fir_real(centre - sinc->before, mcode_polyphase_taps(sinc, whole - samples),
                            sinc->length, channel->scratch[0], count);
    return channel->scratch[0];
}

static void propagate(mcode_channel *channel, size_t antenna, mcode_complex *out, size_t count)
{
    const mcode_multipath *multipath = &channel->settings.multipath;
    memset(out, 0, count * sizeof *out);
    for (size_t i = 0; i < multipath->count[antenna]; i++) {
        const mcode_path *path = &multipath->paths[antenna][i];
        add_path(channel, delay_by(channel, path->delay_chips, count), path->gain,
                 &channel->fading[antenna][i], out, count);
    }
    mcode_oscillator_shift(&channel->carrier, channel->sample, out, count);
}

static void add_drift(const mcode_channel *channel, int antennas, mcode_complex *const *out,
                      size_t count)
{
    const mcode_channel_config *config = &channel->settings.config;
    for (size_t n = 0; n < count && config->drift != 0; n++) {
        const double chips = (double)(channel->sample + n) / config->samples_per_chip;
        const mcode_complex turn = mcode_phasor(MCODE_PI * config->drift * chips * chips);
        for (int antenna = 0; antenna < antennas; antenna++)
            out[antenna][n] *= turn;
    }
}

static void add_phase_noise(mcode_channel *channel, int antennas, mcode_complex *const *out,
                            size_t count)
{
    const mcode_channel_config *config = &channel->settings.config;
    const double sigma = sqrt(2 * MCODE_TWO_PI * config->linewidth / config->samples_per_chip);
    for (size_t n = 0; n < count && sigma > 0; n++) {
        channel->phase += sigma * crealf(mcode_random_gaussian(&channel->phase_noise));
        for (int antenna = 0; antenna < antennas; antenna++)
            out[antenna][n] *= mcode_phasor(channel->phase);
    }
}

static void digitize(mcode_channel *channel, int antennas, mcode_complex *const *out, size_t count)
{
    const mcode_channel_settings *settings = &channel->settings;
    const mcode_channel_config *config = &settings->config;
    for (int antenna = 0; antenna < antennas && config->noise_variance > 0; antenna++)
        mcode_random_add_noise(&channel->noise[antenna], config->noise_variance, out[antenna],
                               count);
    mcode_radio_faults_apply(&channel->faults, out, count);
    for (int antenna = 0; antenna < antennas && config->quantizer_bits; antenna++)
        mcode_quantize(out[antenna], count, config->quantizer_bits,
                       mcode_full_scale(mcode_channel_output_power(settings), config->headroom_db));
}

/* Takes `added` new samples at the end of the line, and puts out all that have their future. */
static size_t emit(mcode_channel *channel, size_t added, mcode_complex *const *outputs,
                   size_t offset)
{
    const mcode_channel_config *config = &channel->settings.config;
    channel->waiting += added;
    if (channel->waiting <= MCODE_SINC_REACH)
        return 0;
    const size_t count = channel->waiting - MCODE_SINC_REACH;
    const int antennas = MCODE_MIN(config->antennas, MCODE_MAX_ANTENNAS);
    mcode_complex *const out[] = {outputs[0] + offset, outputs[antennas - 1] + offset};
    if (config->rayleigh_chips != 0)
        number_blocks(channel, count);
    for (int antenna = 0; antenna < antennas; antenna++)
        propagate(channel, antenna, out[antenna], count);
    add_drift(channel, antennas, out, count);
    add_phase_noise(channel, antennas, out, count);
    for (other_user *user = channel->users; user < channel->users + config->interferers; user++) {
        mcode_interferer_run(&user->source, &channel->pulse, channel->scratch[0], count);
        for (int antenna = 0; antenna < antennas; antenna++)
            add_path(channel, channel->scratch[0], user->gain[antenna], &user->fading[antenna],
                     out[antenna], count);
    }
    mcode_foreign_signals_add(&channel->foreign, out, count);
    digitize(channel, antennas, out, count);
    channel->sample += count;
    channel->waiting -= count;
    memmove(channel->line, channel->line + count,
            (channel->history + channel->waiting) * sizeof(mcode_complex));
    return count;
}

static mcode_complex *line_end(mcode_channel *channel)
{
    return channel->line + channel->history + channel->waiting;
}

size_t mcode_channel_process(mcode_channel *channel, const mcode_complex *in, size_t count,
                             mcode_complex *const *out)
{
    const mcode_channel_config *config = &channel->settings.config;
    size_t made = 0;
    for (size_t done = 0; done < count; done += PIECE) {
        const mcode_complex *piece = in + done;
        size_t added = MCODE_MIN(count - done, (size_t)PIECE);
        if (config->smoothness > 0) {
            mcode_amplify(piece, config->signal_power * mcode_from_db(config->backoff_db),
                          config->smoothness, channel->scratch[0], added);
            piece = channel->scratch[0];
        }
        if (config->clock_ppm != 0)
            added = mcode_resampler_process(&channel->clock, piece, added, line_end(channel));
        else
            memcpy(line_end(channel), piece, added * sizeof *piece);
        made += emit(channel, added, out, made);
    }
    return made;
}

size_t mcode_channel_flush(mcode_channel *channel, mcode_complex *const *out)
{
    size_t made = emit(channel, mcode_resampler_flush(&channel->clock, line_end(channel)), out, 0);
    for (size_t done = 0; done < channel->history; done += PIECE) {
        const size_t added = MCODE_MIN(channel->history - done, (size_t)PIECE);
        memset(line_end(channel), 0, added * sizeof(mcode_complex));
        made += emit(channel, added, out, made);
    }
    channel->waiting = 0;
    return made;
}
