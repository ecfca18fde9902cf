#include "base/error.h"
#include "base/numeric.h"
#include "base/signals.h"
#include "channel/inputs.h"
#include "channel/look_ahead.h"
#include "commands.h"
#include "dsp/vectors.h"
#include "frontend/rate_options.h"
#include "io/recorder.h"
#include "io/recordings.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    mcode_channel_config config;
    double ebn0_db; /* NaN unless given */
    double snr_db;
    channel_inputs each;
    channel_options given;
    mcode_rates rates;
    const char *format;
    const char *input_names[MCODE_MAX_MIXED];
    size_t count;
    const char *output_name;

    rereadable sources[MCODE_MAX_MIXED];
    mcode_mixer mixer;
    mcode_recorder output;
    float output_gain; /* that makes it fit into integers */
} channel_command;

static bool parse(channel_command *r, int argc, char **argv, mcode_error *error)
{
    mcode_channel_config *config = &r->config;

    const command_option options[] = {
        {"ebn0", "DB", "noise: all energy received for each payload bit, over N0",
         .number = &r->ebn0_db, .low = -100, .high = 200},
        {"snr", "DB", "noise: energy received for each chip, over N0", .number = &r->snr_db,
         .low = -100, .high = 200},
        {"seed", "S", "of the noise and the fading", .count = &config->seed, .high = 0x1p53},
        {"format", "F", "of pipes, of SigMF output, and of files whose names tell none",
         .text = &r->format},
    };
    command_syntax syntax = {
        "channel",
        "Passes the samples of INPUT through a simulated radio channel. With two antennas, their\n"
        "samples alternate in OUTPUT. Several inputs are mixed, and the noise is set against the\n"
        "weakest. Each can have its own --cfo, --drift, --ppm, --delay and --gain, between commas, "
        "and its "
        "own\n"
        "--paths, between semicolons.",
        "multicode channel --ebn0 7 --cfo 0.03 --ppm 40 --paths 0:1,2.4:0.6@90 in.cf32 out.cf32",
        .input = r->input_names,
        .output = &r->output_name,
        .input_count = &r->count,
        .most_inputs = MCODE_MAX_MIXED};
    add_options(&syntax, options, MCODE_COUNT(options));
    add_input_options(&syntax, &r->each);
    add_channel_options(&syntax, &r->given, config);
    add_rate_options(&syntax, &r->rates, 1);
    if (!parse_command_line(&syntax, argc, argv, error))
        return false;
    if (!isnan(r->ebn0_db) && !isnan(r->snr_db))
        return MCODE_INVALID(error, "give --ebn0 or --snr, not both");
    size_t piped = 0;
    for (size_t i = 0; i < r->count; i++)
        piped += strcmp(r->input_names[i], "-") == 0;
    return piped < 2 || MCODE_INVALID(error, "only one input can be '-'");
}

static bool check_level(const channel_command *r, const char *name, const input_level *measured,
                        mcode_error *error)
{
    if (!isfinite(measured->level.sent_energy))
        return MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s holds samples that are not finite", name);
    if (measured->level.samples == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s has no signal to set the levels against",
                          name);
    if (!isnan(r->ebn0_db) && measured->payload_bits == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "--ebn0 counts the payload bits of bursts, and %.800s has none at --sps "
                          "%g; give the right --sps, or use --snr",
                          name, r->config.samples_per_chip);
    return true;
}

/* Gives an input the noise that it would have on its own. A silent one among others has no say. */
static bool set_levels(channel_command *r, size_t index, mcode_error *error)
{
    rereadable *s = &r->sources[index];
    mcode_mixer_input *input = &r->each.inputs[index];
    mcode_channel_config *config = &input->channel;
    const bool by_bits = !isnan(r->ebn0_db);
    const bool by_chips = !isnan(r->snr_db);
    if (!by_bits && !by_chips && !config->smoothness && !config->interferers &&
        !config->interference && !config->quantizer_bits && r->output.layout.format.kind == 'f')
        return true;
    input_level measured;
    if (!measure_level(s, config, by_bits, mcode_rates_offset(&r->rates), &measured, error))
        return false;
    if (r->count > 1 && measured.level.samples == 0) {
        input->gain = 0;
        return true;
    }
    if (!check_level(r, s->recording->file.name, &measured, error))
        return false;
    config->signal_power = measured.level.sent_energy / measured.level.samples;

    /* Only now is it known where the amplifier saturates, and so what leaves it. */
    input_level amplified = measured;
    if (config->smoothness > 0 && !measure_level(s, config, false, 0, &amplified, error))
        return false;
    const double power =
        input->gain * input->gain * amplified.level.received_energy / amplified.level.samples;
    if (by_bits)
        config->noise_variance =
            power * measured.level.samples / measured.payload_bits / mcode_from_db(r->ebn0_db);
    else if (by_chips)
        config->noise_variance = power * config->samples_per_chip / mcode_from_db(r->snr_db);
    return true;
}

static bool set_up_mixer(channel_command *r, mcode_error *error)
{
    mcode_mixer_input *inputs = r->each.inputs;
    size_t weakest = r->count;
    for (size_t i = 0; i < r->count; i++) {
        if (!set_levels(r, i, error))
            return false;
        if (inputs[i].gain == 0)
            inputs[i].gain = 1e-10;
        else if (weakest == r->count ||
                 inputs[i].channel.noise_variance < inputs[weakest].channel.noise_variance)
            weakest = i;
    }
    if (weakest == r->count)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "no input has a signal to set the levels against");
    return mcode_mixer_init(&r->mixer, inputs, r->count, weakest, error);
}

/* A real-valued signal has two sides, which an offset or a path would have to turn opposite ways.
 */
static bool refuse_real(const char *name, mcode_error *error)
{
    return MCODE_INVALID(error, "%.800s is real-valued, and the channel works on I and Q", name);
}

static bool open_input(channel_command *r, size_t index, mcode_file_set *files, mcode_error *error)
{
    mcode_recording_config config = mcode_recording_defaults();
    config.file_name = r->input_names[index];
    config.format =
        mcode_input_kind_by_name(config.file_name).container == MCODE_UNTOLD ? r->format : NULL;
    mcode_recording *recording = r->sources[index].recording =
        mcode_recording_create(&config, error);
    /* --format also names the output's, so it outranks an input's own only where that fails. */
    if ((!recording || recording->info.is_real) && !config.format && r->format) {
        mcode_recording_destroy(recording);
        config.format = r->format;
        *error = (mcode_error){0};
        recording = r->sources[index].recording = mcode_recording_create(&config, error);
    }
    const mcode_container output = mcode_kind_by_name(r->output_name).container;
    const bool needs_rate =
        needs_stated_rate(&r->rates) || (output != MCODE_RAW && output != MCODE_UNTOLD);
    if (!recording || (needs_rate && !mcode_recording_await_header(recording, error)) ||
        !compare_rates("channel", recording, &r->rates, false, error))
        return false;
    if (recording->info.is_real)
        return refuse_real(config.file_name, error);
    mcode_recording_protect(recording, files);
    const double rates_stated[] = {recording->info.sample_rate,
                                   r->sources[0].recording->info.sample_rate};
    if (rates_stated[0] != rates_stated[1] && rates_stated[0] * rates_stated[1] > 0)
        return MCODE_INVALID(error, "%.400s and %.400s have different sample rates",
                             r->input_names[0], config.file_name);
    return recording->info.channels == 1 ||
           MCODE_INVALID(error, "%.800s has %d channels, and a transmitter has one",
                         config.file_name, recording->info.channels);
}

static bool open_all(channel_command *r, mcode_error *error)
{
    mcode_file_set files = {0};
    for (size_t i = 0; i < r->count; i++)
        if (!open_input(r, i, &files, error))
            return false;
    const mcode_recording_info *first = &r->sources[0].recording->info;
    if (!settle_rates(&r->rates, first, error))
        return false;
    assume_rates(&r->rates);
    r->config.samples_per_chip = r->rates.per_chip;
    r->config.chip_rate =
        r->config.profile || r->given.file_name ? r->rates.chip_rate : r->config.chip_rate;
    const mcode_sample_layout layout = layout_of(&r->rates, r->config.antennas);
    const char *format =
        mcode_kind_by_name(r->output_name).container == MCODE_RAW ? NULL : r->format;
    if (r->given.file_name && mcode_names_same_file(r->output_name, r->given.file_name))
        return MCODE_INVALID(error, "the output is the file of --interference-file");
    if (!load_band_options(&r->given, &r->config, error) ||
        !settle_inputs(&r->each, r->count, &r->config, &r->given, error) ||
        !mcode_recorder_plan(&r->output, r->output_name, format, &layout, &files, error) ||
        !set_up_mixer(r, error))
        return false;
    if (r->output.layout.format.is_real)
        return refuse_real(r->output_name, error);
    r->output_gain = r->output.layout.format.kind == 'f' ? 1 : (float)(1 / r->mixer.full_scale);
    catch_stop_signals();
    return mcode_file_set_open(&files, error) &&
           mcode_recorder_start(&r->output, first->frequency, error);
}

static bool feed(channel_command *r, size_t index, mcode_error *error)
{
    rereadable *s = &r->sources[index];
    mcode_recording *source = s->spool ? s->spool : s->recording;
    const mcode_complex *samples = NULL;
    size_t count = 0;
    if (!mcode_recording_read_within(source, PAUSE_SECONDS, MCODE_MIXER_BATCH, &samples, &count,
                                     error))
        return false;
    if (s->recording->info.is_real) /* A pipe's header comes late. */
        return refuse_real(s->recording->file.name, error);
    if (count == 0 && !source->info.has_ended)
        return true;
    if (s->spool && count == 0) {
        mcode_recording_destroy(s->spool);
        s->spool = NULL;
        return true;
    }
    if (count == 0)
        warn_of_recording("channel", s->recording);
    mcode_mixer_feed(&r->mixer, index, samples, count);
    return true;
}

static void pass_through(channel_command *r, mcode_error *error)
{
    mcode_mixer *mixer = &r->mixer;
    for (size_t wanted; !stop_signal && (wanted = mcode_mixer_turn(mixer)) != MCODE_MIXER_DONE;) {
        if (wanted != MCODE_MIXER_NOTHING && !feed(r, wanted, error))
            return;
        const size_t count = mcode_mixer_take(mixer);
        for (size_t antenna = 0; antenna < mixer->antennas && r->output_gain != 1; antenna++)
            mcode_scale(mixer->sums[antenna], r->output_gain, mixer->sums[antenna], count);
        if (!mcode_recorder_write(&r->output, (const mcode_complex *const *)mixer->sums, count,
                                  error))
            return;
    }
    if (r->output.clipped > r->output.samples / 100)
        fputs("multicode channel: warning: many samples were clipped; give more --headroom\n",
              stderr);
}

int run_channel(int argc, char **argv)
{
    mcode_error error = {0};
    channel_command *r = mcode_allocate(1, sizeof *r, &error);
    if (!r)
        return exit_status("channel", &error);
    r->config = mcode_channel_defaults();
    r->ebn0_db = r->snr_db = NAN;
    if (parse(r, argc, argv, &error) && open_all(r, &error))
        pass_through(r, &error);
    mcode_recorder_close(&r->output, unless_failed(&error));
    for (size_t i = 0; i < r->count; i++) {
        mcode_recording_destroy(r->sources[i].spool);
        mcode_recording_destroy(r->sources[i].recording);
    }
    mcode_mixer_release(&r->mixer);
    free(r->given.recorded);
    free(r);
    return unless_stopped(exit_status("channel", &error));
}
