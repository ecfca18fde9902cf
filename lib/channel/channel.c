#include <multicode/channel.h>

#include "base/error.h"
#include "base/numeric.h"
#include "channel/fading.h"
#include "dsp/multipath.h"
#include "dsp/resampler.h"
#include "kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_DELAY_CHIPS = 1024,
    MAX_CLOCK_PPM = 10000,
    PIECE = 2048,
    MAX_PIECE = 2 * PIECE, /* after the clock has stretched it */
    TURN_STEPS = 256,
    NOISE_STREAM = 0,
    FADING_STREAM = MCODE_MAX_ANTENNAS,
};

struct mcode_channel {
    mcode_channel_config config;
    const mcode_kernels *kernels;
    mcode_multipath multipath;
    mcode_fading fading[MCODE_MAX_ANTENNAS][MCODE_MAX_GIVEN_PATHS];
    mcode_random noise[MCODE_MAX_ANTENNAS];
    mcode_resampler clock; /* its filter also makes the fractional delays */
    size_t echo_samples;
    size_t history;
    mcode_complex *line; /* `history` past samples, then those not yet put out */
    size_t waiting;
    uint64_t sample; /* of the output */
    double radians_per_sample;
    mcode_complex turn[TURN_STEPS];
    mcode_complex delayed[MAX_PIECE];
};

static bool check_config(const mcode_channel_config *config, mcode_error *error)
{
    return mcode_check_range("samples_per_chip", config->samples_per_chip, 1,
                             MCODE_MAX_SAMPLES_PER_CHIP, error) &&
           mcode_check_range("antennas", config->antennas, 1, MCODE_MAX_ANTENNAS, error) &&
           mcode_check_range("doppler", config->doppler, 0, 0.1, error) &&
           mcode_check_range("cfo", config->cfo, -config->samples_per_chip / 2,
                             config->samples_per_chip / 2, error) &&
           mcode_check_range("clock_ppm", config->clock_ppm, -MAX_CLOCK_PPM, MAX_CLOCK_PPM,
                             error) &&
           mcode_check_range("noise_variance", config->noise_variance, 0, 1e70, error);
}

static bool set_up(mcode_channel *channel, const mcode_channel_config *given, mcode_error *error)
{
    mcode_channel_config *config = &channel->config;
    *config = mcode_channel_defaults();
    if (!mcode_load_config(config, given, error) || !check_config(config, error) ||
        !mcode_multipath_load(&channel->multipath, config->antennas, config->paths,
                              config->path_count, MAX_DELAY_CHIPS, error) ||
        !mcode_resampler_init(&channel->clock, 1 + 1e-6 * config->clock_ppm, false, error))
        return false;
    channel->kernels = mcode_select_kernels();
    channel->echo_samples =
        (size_t)ceil(channel->multipath.longest_delay_chips * config->samples_per_chip);
    channel->history = channel->echo_samples + MCODE_SINC_REACH;
    channel->radians_per_sample = MCODE_TWO_PI * config->cfo / config->samples_per_chip;
    for (size_t i = 0; i < TURN_STEPS; i++)
        channel->turn[i] = mcode_phasor(channel->radians_per_sample * (double)i);
    for (int antenna = 0; antenna < config->antennas; antenna++) {
        channel->noise[antenna] = mcode_random_keyed(config->seed, NOISE_STREAM + antenna);
        mcode_random random = mcode_random_keyed(config->seed, FADING_STREAM + antenna);
        for (size_t i = 0; i < channel->multipath.count[antenna] && config->doppler > 0; i++)
            mcode_fading_init(&channel->fading[antenna][i],
                              config->doppler / config->samples_per_chip, &random);
    }
    channel->line = mcode_allocate(channel->history + MAX_PIECE, sizeof(mcode_complex), error);
    return channel->line != NULL;
}

mcode_channel *mcode_channel_create(const mcode_channel_config *config, mcode_error *error)
{
    mcode_channel *channel = mcode_allocate(1, sizeof *channel, error);
    if (channel && set_up(channel, config, error))
        return channel;
    mcode_channel_destroy(channel);
    return NULL;
}

void mcode_channel_destroy(mcode_channel *channel)
{
    if (!channel)
        return;
    mcode_resampler_release(&channel->clock);
    free(channel->line);
    free(channel);
}

size_t mcode_channel_max_output(const mcode_channel *channel, size_t input_count)
{
    return input_count + input_count / 64 + channel->echo_samples + (size_t)4 * MCODE_SINC_REACH;
}

static const mcode_complex *delay_by(mcode_channel *channel, double samples, size_t count)
{
    const double whole = ceil(samples);
    const mcode_complex *centre = channel->line + channel->history - (size_t)whole;
    if (whole == samples)
        return centre;
    const mcode_polyphase *sinc = &channel->clock.filter;
    memset(channel->delayed, 0, count * sizeof(mcode_complex));
    channel->kernels->fir_real(centre - sinc->before, mcode_polyphase_taps(sinc, whole - samples),
                               sinc->length, channel->delayed, count);
    return channel->delayed;
}

static void sum_paths(mcode_channel *channel, size_t antenna, mcode_complex *out, size_t count)
{
    memset(out, 0, count * sizeof *out);
    for (size_t i = 0; i < channel->multipath.count[antenna]; i++) {
        const mcode_path *path = &channel->multipath.paths[antenna][i];
        const mcode_complex *delayed =
            delay_by(channel, path->delay_chips * channel->config.samples_per_chip, count);
        if (channel->config.doppler > 0)
            for (size_t n = 0; n < count; n++)
                out[n] += path->gain * delayed[n] *
                          mcode_fading_at(&channel->fading[antenna][i], channel->sample + n);
        else
            channel->kernels->fir_complex(delayed, &path->gain, 1, out, count);
    }
}

/* The phase comes from the sample's number, so that it is the same however the stream is cut. */
static void shift_carrier(const mcode_channel *channel, mcode_complex *samples, size_t count)
{
    for (size_t n = 0; n < count;) {
        const size_t step = (channel->sample + n) % TURN_STEPS;
        const size_t run = MCODE_MIN(count - n, TURN_STEPS - step);
        const mcode_complex base =
            mcode_phasor(channel->radians_per_sample * (double)(channel->sample + n - step));
        for (size_t i = 0; i < run; i++)
            samples[n + i] *= base * channel->turn[step + i];
        n += run;
    }
}

/* Takes `added` new samples at the end of the line, and puts out all that have their future. */
static size_t emit(mcode_channel *channel, size_t added, mcode_complex *const *out, size_t offset)
{
    channel->waiting += added;
    if (channel->waiting <= MCODE_SINC_REACH)
        return 0;
    const size_t count = channel->waiting - MCODE_SINC_REACH;
    for (int antenna = 0; antenna < channel->config.antennas; antenna++) {
        mcode_complex *samples = out[antenna] + offset;
        sum_paths(channel, antenna, samples, count);
        if (channel->config.cfo != 0)
            shift_carrier(channel, samples, count);
        if (channel->config.noise_variance > 0)
            mcode_random_add_noise(&channel->noise[antenna], channel->config.noise_variance,
                                   samples, count);
    }
    channel->sample += count;
    channel->waiting -= count;
    memmove(channel->line, channel->line + count,
            (channel->history + channel->waiting) * sizeof(mcode_complex));
    return count;
}

static mcode_complex *line_end(const mcode_channel *channel)
{
    return channel->line + channel->history + channel->waiting;
}

size_t mcode_channel_process(mcode_channel *channel, const mcode_complex *in, size_t count,
                             mcode_complex *const *out)
{
    size_t made = 0;
    for (size_t done = 0; done < count; done += PIECE) {
        size_t added = MCODE_MIN(count - done, (size_t)PIECE);
        if (channel->config.clock_ppm != 0)
            added = mcode_resampler_process(&channel->clock, in + done, added, line_end(channel));
        else
            memcpy(line_end(channel), in + done, added * sizeof *in);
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
