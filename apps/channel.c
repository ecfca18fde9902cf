#include "base/error.h"
#include "base/numeric.h"
#include "commands.h"
#include "level_meter.h"
#include "options.h"
#include "path_list.h"

#include <stdlib.h>

typedef struct {
    mcode_channel_config config;
    double ebn0_db; /* NaN unless given */
    double snr_db;
    const char *path_texts[MCODE_MAX_ANTENNAS];
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_MAX_GIVEN_PATHS];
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
        {"paths", "LIST", "gains a chip apart, or DELAY:GAIN; a gain is 0.5, 0.5@90 or 0.3-0.4j",
         .text = &r->path_texts[0]},
        {"doppler", "X", "Rayleigh fading of each path, in cycles per chip",
         .number = &config->doppler, .high = 0.1},
        {"antennas", "N", "1, or 2 whose samples alternate in OUTPUT", .whole = &config->antennas,
         .low = 1, .high = MCODE_MAX_ANTENNAS},
        {"paths2", "LIST", "the second antenna's paths, if they differ", .text = &r->path_texts[1]},
        {"sps", "N", "samples per chip", .number = &config->samples_per_chip, .low = 1,
         .high = MCODE_MAX_SAMPLES_PER_CHIP},
        {"seed", "S", "of the noise and the fading", .count = &config->seed, .high = 0x1p53},
        {"format", "F", "cf32, whatever the files' names", .text = &r->format},
    };
    const command_syntax syntax = {
        "channel",
        "Passes the samples of INPUT through a simulated radio channel.",
        "multicode channel --ebn0 7 --cfo 0.03 --ppm 40 --paths 0:1,2.4:0.6@90 in.cf32 out.cf32",
        options,
        MCODE_COUNT(options),
        &r->input_name,
        &r->output_name};
    if (!parse_command_line(&syntax, argc, argv, error))
        return false;
    if (!isnan(r->ebn0_db) && !isnan(r->snr_db))
        return MCODE_INVALID(error, "give --ebn0 or --snr, not both");
    if (r->path_texts[1] && config->antennas < 2)
        return MCODE_INVALID(error, "--paths2 needs --antennas 2");
    config->paths[0] = r->paths[0];
    config->paths[1] = r->paths[1];
    return parse_path_list("--paths", r->path_texts[0], r->paths[0], &config->path_count[0],
                           error) &&
           parse_path_list("--paths2", r->path_texts[1], r->paths[1], &config->path_count[1],
                           error);
}

static bool set_noise(relay *r, mcode_error *error)
{
    const bool by_bits = !isnan(r->ebn0_db);
    const char *name = r->input.file.name;
    signal_level level;
    if (!by_bits && isnan(r->snr_db))
        return true;
    if (!measure_level(&r->input, &r->config, by_bits, &r->spool, &level, error))
        return false;
    if (!isfinite(level.energy))
        return MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s holds samples that are not finite", name);
    if (level.chips == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s has no signal to set the noise against",
                          name);
    if (by_bits && level.payload_bits == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "--ebn0 counts the payload bits of bursts, and %.800s has none at --sps "
                          "%g; give the right --sps, or use --snr",
                          name, r->config.samples_per_chip);
    r->config.noise_variance = by_bits
                                   ? level.energy / level.payload_bits / mcode_from_db(r->ebn0_db)
                                   : level.energy / level.chips / mcode_from_db(r->snr_db);
    return true;
}

static bool create_channel(relay *r, mcode_error *error)
{
    mcode_channel_destroy(r->channel);
    r->channel = mcode_channel_create(&r->config, error);
    return r->channel != NULL;
}

static bool open_all(relay *r, mcode_error *error)
{
    /* The first channel only checks the settings, before any input is waited for. */
    if (!create_channel(r, error) ||
        !mcode_sample_reader_open(&r->input, r->input_name, r->format, 1, error) ||
        !mcode_check_sample_format(r->output_name, r->format, error) || !set_noise(r, error) ||
        !create_channel(r, error))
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
