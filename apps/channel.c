#include "base/error.h"
#include "base/numeric.h"
#include "commands.h"
#include "level_meter.h"
#include "link_options.h"

#include <stdlib.h>

typedef struct {
    mcode_channel_config config;
    double ebn0_db; /* NaN unless given */
    double snr_db;
    channel_options given;
    const char *format;
    const char *input_name;
    const char *output_name;

    mcode_channel *channel;
    mcode_sample_reader input;
    mcode_sample_reader spool;
    mcode_file output;
    mcode_complex *out[MCODE_MAX_ANTENNAS];
} relay;

static bool parse(relay *r, int argc, char **argv, mcode_error *error)
{
    mcode_channel_config *config = &r->config;
    const command_option options[] = {
        {"ebn0", "DB", "noise: all energy received for each payload bit, over N0",
         .number = &r->ebn0_db, .low = -100, .high = 200},
        {"snr", "DB", "noise: energy received for each chip, over N0", .number = &r->snr_db,
         .low = -100, .high = 200},
        {"cfo", "X", "carrier offset in cycles per chip", .number = &config->cfo, .low = -128,
         .high = 128},
        {"ppm", "X", "by how much the sender's clock is fast", .number = &config->clock_ppm,
         .low = -10000, .high = 10000},
        {"sps", "N", "samples per chip", .number = &config->samples_per_chip, .low = 1,
         .high = MCODE_MAX_SAMPLES_PER_CHIP},
        {"seed", "S", "of the noise and the fading", .count = &config->seed, .high = 0x1p53},
        {"format", "F", "cf32, whatever the files' names", .text = &r->format},
    };
    command_syntax syntax = {
        "channel",
        "Passes the samples of INPUT through a simulated radio channel. With two antennas, their\n"
        "samples alternate in OUTPUT.",
        "multicode channel --ebn0 7 --cfo 0.03 --ppm 40 --paths 0:1,2.4:0.6@90 in.cf32 out.cf32",
        .input = &r->input_name, .output = &r->output_name};
    add_options(&syntax, options, MCODE_COUNT(options));
    add_channel_options(&syntax, &r->given, config);
    if (!parse_command_line(&syntax, argc, argv, error))
        return false;
    if (!isnan(r->ebn0_db) && !isnan(r->snr_db))
        return MCODE_INVALID(error, "give --ebn0 or --snr, not both");
    return apply_channel_options(&r->given, config, error);
}

static bool check_level(const relay *r, const input_level *measured, mcode_error *error)
{
    const char *name = r->input.file.name;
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

static bool set_levels(relay *r, mcode_error *error)
{
    mcode_channel_config *config = &r->config;
    const bool by_bits = !isnan(r->ebn0_db);
    const bool by_chips = !isnan(r->snr_db);
    if (!by_bits && !by_chips && !config->smoothness && !config->interferers &&
        !config->quantizer_bits)
        return true;
    input_level measured;
    if (!measure_level(&r->input, config, by_bits, &r->spool, &measured, error) ||
        !check_level(r, &measured, error))
        return false;
    config->signal_power = measured.level.sent_energy / measured.level.samples;

    /* Only now is it known where the amplifier saturates, and so what leaves it. */
    input_level amplified = measured;
    if (config->smoothness > 0 && !measure_level(r->spool.file.name ? &r->spool : &r->input, config,
                                                 false, &r->spool, &amplified, error))
        return false;
    const double power = amplified.level.received_energy / amplified.level.samples;
    if (by_bits)
        config->noise_variance =
            power * measured.level.samples / measured.payload_bits / mcode_from_db(r->ebn0_db);
    else if (by_chips)
        config->noise_variance = power * config->samples_per_chip / mcode_from_db(r->snr_db);
    return true;
}

static bool open_all(relay *r, mcode_error *error)
{
    if (!mcode_sample_reader_open(&r->input, r->input_name, r->format, 1, error) ||
        !mcode_check_sample_format(r->output_name, r->format, error) || !set_levels(r, error))
        return false;
    r->channel = mcode_channel_create(&r->config, error);
    if (!r->channel)
        return false;
    for (int antenna = 0; antenna < r->config.antennas; antenna++) {
        r->out[antenna] = mcode_allocate(mcode_channel_max_output(r->channel, MCODE_SAMPLE_BATCH),
                                         sizeof(mcode_complex), error);
        if (!r->out[antenna])
            return false;
    }
    mcode_file *output = &r->output;
    return mcode_file_open_outputs(&output, &r->output_name, 1, &r->input.file, error);
}

static bool write_output(const relay *r, size_t count, mcode_error *error)
{
    return mcode_write_samples(&r->output, (const mcode_complex *const *)r->out, r->config.antennas,
                               count, error);
}

static bool pass_through(relay *r, mcode_sample_reader *reader, mcode_error *error)
{
    do {
        if (!mcode_sample_reader_next(reader, 1, error) ||
            !write_output(
                r, mcode_channel_process(r->channel, reader->samples[0], reader->count, r->out),
                error))
            return false;
    } while (reader->count > 0);
    warn_of_stray_bytes("channel", reader);
    return true;
}

int run_channel(int argc, char **argv)
{
    mcode_error error = {0};
    relay *r = mcode_allocate(1, sizeof *r, &error);
    if (!r)
        return exit_status("channel", &error);
    r->config = mcode_channel_defaults();
    r->ebn0_db = r->snr_db = NAN;
    if (parse(r, argc, argv, &error) && open_all(r, &error) &&
        (!r->spool.file.name || pass_through(r, &r->spool, &error)) &&
        pass_through(r, &r->input, &error))
        write_output(r, mcode_channel_flush(r->channel, r->out), &error);
    mcode_file_close(&r->output, unless_failed(&error));
    mcode_file_close(&r->spool.file, NULL);
    mcode_file_close(&r->input.file, NULL);
    mcode_channel_destroy(r->channel);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++)
        free(r->out[antenna]);
    free(r);
    return exit_status("channel", &error);
}
