#include "base/error.h"
#include "base/numeric.h"
#include "channel_inputs.h"
#include "commands.h"
#include "level_meter.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    mcode_sample_reader reader;
    mcode_sample_reader spool; /* what was read ahead from a pipe */
} source;

typedef struct {
    mcode_channel_config config;
    double ebn0_db; /* NaN unless given */
    double snr_db;
    channel_inputs each;
    const char *format;
    const char *input_names[MCODE_MAX_MIXED];
    size_t count;
    const char *output_name;

    source sources[MCODE_MAX_MIXED];
    mcode_mixer mixer;
    mcode_file output;
} relay;

static bool parse(relay *r, int argc, char **argv, mcode_error *error)
{
    mcode_channel_config *config = &r->config;
    channel_options given = {0};
    const command_option options[] = {
        {"ebn0", "DB", "noise: all energy received for each payload bit, over N0",
         .number = &r->ebn0_db, .low = -100, .high = 200},
        {"snr", "DB", "noise: energy received for each chip, over N0", .number = &r->snr_db,
         .low = -100, .high = 200},
        {"sps", "N", "samples per chip", .number = &config->samples_per_chip, .low = 1,
         .high = MCODE_MAX_SAMPLES_PER_CHIP},
        {"seed", "S", "of the noise and the fading", .count = &config->seed, .high = 0x1p53},
        {"format", "F", "cf32, whatever the files' names", .text = &r->format},
    };
    command_syntax syntax = {
        "channel",
        "Passes the samples of INPUT through a simulated radio channel. With two antennas, their\n"
        "samples alternate in OUTPUT. Several inputs are mixed, and the noise is set against the\n"
        "weakest. Each can have its own --cfo, --ppm, --delay and --gain, between commas, and its "
        "own\n"
        "--paths, between semicolons.",
        "multicode channel --ebn0 7 --cfo 0.03 --ppm 40 --paths 0:1,2.4:0.6@90 in.cf32 out.cf32",
        .input = r->input_names,
        .output = &r->output_name,
        .input_count = &r->count,
        .most_inputs = MCODE_MAX_MIXED};
    add_options(&syntax, options, MCODE_COUNT(options));
    add_input_options(&syntax, &r->each);
    add_channel_options(&syntax, &given, config);
    if (!parse_command_line(&syntax, argc, argv, error))
        return false;
    if (!isnan(r->ebn0_db) && !isnan(r->snr_db))
        return MCODE_INVALID(error, "give --ebn0 or --snr, not both");
    size_t piped = 0;
    for (size_t i = 0; i < r->count; i++)
        piped += strcmp(r->input_names[i], "-") == 0;
    if (piped > 1)
        return MCODE_INVALID(error, "only one input can be '-'");
    return settle_inputs(&r->each, r->count, config, &given, error);
}

static bool check_level(const relay *r, const char *name, const input_level *measured,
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
static bool set_levels(relay *r, size_t index, mcode_error *error)
{
    source *s = &r->sources[index];
    mcode_mixer_input *input = &r->each.inputs[index];
    mcode_channel_config *config = &input->channel;
    const bool by_bits = !isnan(r->ebn0_db);
    const bool by_chips = !isnan(r->snr_db);
    if (!by_bits && !by_chips && !config->smoothness && !config->interferers &&
        !config->quantizer_bits)
        return true;
    input_level measured;
    if (!measure_level(&s->reader, config, by_bits, &s->spool, &measured, error))
        return false;
    if (r->count > 1 && measured.level.samples == 0) {
        input->gain = 0;
        return true;
    }
    if (!check_level(r, s->reader.file.name, &measured, error))
        return false;
    config->signal_power = measured.level.sent_energy / measured.level.samples;

    /* Only now is it known where the amplifier saturates, and so what leaves it. */
    input_level amplified = measured;
    if (config->smoothness > 0 && !measure_level(s->spool.file.name ? &s->spool : &s->reader,
                                                 config, false, &s->spool, &amplified, error))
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

static bool set_up_mixer(relay *r, mcode_error *error)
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

static bool open_all(relay *r, mcode_error *error)
{
    const mcode_file *inputs[MCODE_MAX_MIXED + 1] = {NULL};
    for (size_t i = 0; i < r->count; i++) {
        inputs[i] = &r->sources[i].reader.file;
        if (!mcode_sample_reader_open(&r->sources[i].reader, r->input_names[i], r->format, 1,
                                      error))
            return false;
    }
    mcode_file *output = &r->output;
    return mcode_check_sample_format(r->output_name, r->format, error) && set_up_mixer(r, error) &&
           mcode_file_open_outputs(&output, &r->output_name, 1, inputs, error);
}

static bool feed(relay *r, size_t index, mcode_error *error)
{
    source *s = &r->sources[index];
    mcode_sample_reader *reader = s->spool.file.name ? &s->spool : &s->reader;
    if (!mcode_sample_reader_next(reader, 1, error))
        return false;
    if (reader == &s->spool && reader->count == 0)
        return mcode_file_close(&s->spool.file, error);
    if (reader->count == 0)
        warn_of_stray_bytes("channel", reader);
    mcode_mixer_feed(&r->mixer, index, reader->samples[0], reader->count);
    return true;
}

static void pass_through(relay *r, mcode_error *error)
{
    mcode_mixer *mixer = &r->mixer;
    for (size_t wanted; (wanted = mcode_mixer_turn(mixer)) != MCODE_MIXER_DONE;)
        if ((wanted != MCODE_MIXER_NOTHING && !feed(r, wanted, error)) ||
            !mcode_write_samples(&r->output, (const mcode_complex *const *)mixer->sums,
                                 mixer->antennas, mcode_mixer_take(mixer), error))
            return;
}

int run_channel(int argc, char **argv)
{
    mcode_error error = {0};
    relay *r = mcode_allocate(1, sizeof *r, &error);
    if (!r)
        return exit_status("channel", &error);
    r->config = mcode_channel_defaults();
    r->ebn0_db = r->snr_db = NAN;
    if (parse(r, argc, argv, &error) && open_all(r, &error))
        pass_through(r, &error);
    mcode_file_close(&r->output, unless_failed(&error));
    for (size_t i = 0; i < r->count; i++) {
        mcode_file_close(&r->sources[i].spool.file, NULL);
        mcode_file_close(&r->sources[i].reader.file, NULL);
    }
    mcode_mixer_release(&r->mixer);
    free(r);
    return exit_status("channel", &error);
}
