#include "base/error.h"
#include "base/numeric.h"
#include "commands.h"
#include "io/report.h"
#include "options.h"
#include "rx_summary.h"
#include "user_files.h"

#include <stdlib.h>

typedef struct {
    mcode_receiver_config config;
    double sample_rate; /* 0 unless it is known */
    double chip_rate;
    bool quiet;
    const char *format;
    const char *input_name;
    const char *output_name;
    const char *report_name;

    mcode_receiver *receiver;
    mcode_sample_reader input;
    user_files outputs;
    mcode_file report;
    rx_summary summary;
    mcode_error *error;
} listener;

static bool settle_rates(listener *rx, double given_per_chip, mcode_error *error)
{
    double *per_chip = &rx->config.samples_per_chip;
    if (rx->sample_rate > 0 && rx->chip_rate > 0) {
        *per_chip = rx->sample_rate / rx->chip_rate;
        if (fabs(given_per_chip / *per_chip - 1) > 1e-6)
            return MCODE_INVALID(error, "--sps is %g, but --rate over --chip-rate is %g",
                                 given_per_chip, *per_chip);
        return mcode_check_range("--rate over --chip-rate", *per_chip, 2,
                                 MCODE_MAX_SAMPLES_PER_CHIP, error);
    }
    if (!isnan(given_per_chip))
        *per_chip = given_per_chip;
    if (rx->sample_rate > 0)
        rx->chip_rate = rx->sample_rate / *per_chip;
    return true;
}

static bool parse(listener *rx, int argc, char **argv, mcode_error *error)
{
    double per_chip = NAN;
    const command_option options[] = {
        {"sps", "N", "samples per chip (default 2)", .number = &per_chip, .low = 2,
         .high = MCODE_MAX_SAMPLES_PER_CHIP},
        {"rate", "HZ", "the sample rate; offsets are then shown in Hz too",
         .number = &rx->sample_rate, .low = 1, .high = 1e12},
        {"chip-rate", "HZ", "with --rate, it takes the place of --sps", .number = &rx->chip_rate,
         .low = 1, .high = 1e12},
        {"antennas", "N", "1, or 2 whose samples alternate in INPUT", .whole = &rx->config.antennas,
         .low = 1, .high = MCODE_MAX_ANTENNAS},
        {"users", "K", "also receive users 0 to K-1 of the uplink; %u in OUTPUT is the user",
         .whole = &rx->config.users, .low = 1, .high = MCODE_MAX_USERS},
        {"receiver", "NAME", "auto, or for comparison ml, sml, plain, mlse, mmse or rake",
         .text = &rx->config.receiver},
        {"max-cfo", "X",
         "cycles per chip to search for the uplink and the longest preambles, up to 0.05",
         .number = &rx->config.max_cfo, .high = MCODE_MAX_CFO},
        {"report", "FILE", "write a line of JSON for each burst", .text = &rx->report_name},
        {"format", "F", "cf32, whatever INPUT's name", .text = &rx->format},
        {"quiet", NULL, "say only what went wrong", .flag = &rx->quiet},
    };
    command_syntax syntax = {
        "rx",
        "Finds the bursts in the samples of INPUT, and writes their good payloads to OUTPUT.\n"
        "The exit status is 3 if there was no packet, or if some are missing.",
        "multicode rx --report bursts.jsonl air.cf32 photo.jpg", .input = &rx->input_name,
        .output = &rx->output_name};
    add_options(&syntax, options, MCODE_COUNT(options));
    return parse_command_line(&syntax, argc, argv, error) && settle_rates(rx, per_chip, error);
}

static void take_burst(void *context, const mcode_burst *burst)
{
    listener *rx = context;
    if (rx->error->status != MCODE_OK)
        return;
    if (rx_summary_add(&rx->summary, burst) &&
        !mcode_file_write(file_of_user(&rx->outputs, burst->user), burst->packet.payload,
                          burst->packet.byte_count, rx->error))
        return;
    if (rx->report_name)
        mcode_write_report(&rx->report, burst, rx->chip_rate, rx->error);
}

static bool open_all(listener *rx, mcode_error *error)
{
    rx->config.on_burst = take_burst;
    rx->config.context = rx;
    rx->receiver = mcode_receiver_create(&rx->config, error);
    if (!rx->receiver || !name_user_files(&rx->outputs, rx->output_name, rx->config.users, error))
        return false;
    mcode_file *outputs[1 + MCODE_MAX_USERS] = {&rx->report};
    const char *names[1 + MCODE_MAX_USERS] = {rx->report_name};
    for (size_t i = 0; i < rx->outputs.count; i++) {
        outputs[1 + i] = &rx->outputs.files[i];
        names[1 + i] = rx->outputs.names[i];
    }
    return mcode_sample_reader_open(&rx->input, rx->input_name, rx->format, rx->config.antennas,
                                    error) &&
           mcode_file_open_outputs(outputs, names, 1 + rx->outputs.count,
                                   (const mcode_file *[]){&rx->input.file, NULL}, error);
}

/* Returns false if packets are missing. */
static bool receive_all(listener *rx, mcode_error *error)
{
    rx_summary_start(&rx->summary, rx->chip_rate, rx->config.users, rx->quiet);
    while (error->status == MCODE_OK && mcode_sample_reader_next(&rx->input, 1, error) &&
           rx->input.count > 0)
        mcode_receiver_push(rx->receiver, rx->input.samples, rx->input.count);
    mcode_receiver_flush(rx->receiver);
    rx_summary_clear_line(&rx->summary);
    if (error->status != MCODE_OK)
        return false;
    warn_of_stray_bytes("rx", &rx->input);
    return rx_summary_finish(&rx->summary, rx->input.file.name, rx->config.samples_per_chip);
}

int run_rx(int argc, char **argv)
{
    mcode_error error = {0};
    listener *rx = mcode_allocate(1, sizeof *rx, &error);
    if (!rx)
        return exit_status("rx", &error);
    rx->config = mcode_receiver_defaults();
    rx->error = &error;
    const bool missing =
        parse(rx, argc, argv, &error) && open_all(rx, &error) && !receive_all(rx, &error);
    for (size_t i = 0; i < rx->outputs.count; i++)
        mcode_file_close(&rx->outputs.files[i], unless_failed(&error));
    mcode_file_close(&rx->report, unless_failed(&error));
    mcode_file_close(&rx->input.file, NULL);
    mcode_receiver_destroy(rx->receiver);
    free(rx);
    return missing && error.status == MCODE_OK ? STATUS_PACKETS_MISSING : exit_status("rx", &error);
}
