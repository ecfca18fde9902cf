#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "base/signals.h"
#include "commands.h"
#include "io/annotations.h"
#include "io/report.h"
#include "modem/rx_input.h"
#include "modem/rx_plot.h"
#include "modem/rx_transfers.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct {
    mcode_receiver_config config;
    bool once;
    bool ignores_mirror;
    const char *output_name;
    const char *report_name;
    const char *annotation_name;

    rx_input input;
    mcode_receiver *receiver;
    user_files outputs;
    mcode_file report;
    mcode_annotations annotations;
    json_t *metadata;
    rx_summary summary;
    rx_transfers transfers;
    rx_plot plot;
    bool is_mirrored;
    bool has_last; /* packet of a transfer */
    mcode_error *error;
} rx_command;

static bool parse(rx_command *rx, int argc, char **argv, mcode_error *error)
{
    const command_option options[] = {
        {"users", "K", "also receive users 0 to K-1 of the uplink; %u in OUTPUT is the user",
         .whole = &rx->config.users, .low = 1, .high = MCODE_MAX_USERS},
        {"threads", "N", "that share the work; the output is the same",
         .whole = &rx->config.threads, .low = 1, .high = MCODE_MAX_RECEIVER_THREADS},
        {"receiver", "NAME", "auto, or for comparison ml, sml, plain, mlse, mmse or rake",
         .text = &rx->config.receiver},
        {"mirror", NULL, "I and Q are swapped; it is usually noticed without this",
         .flag = &rx->config.mirrored},
        {"no-mirror", NULL, "do not also listen with I and Q swapped", .flag = &rx->ignores_mirror},
        DISABLE_OPTION(&rx->config.disable),
        {"report", "FILE", "write a line of JSON for each burst", .text = &rx->report_name},
        {"annotate", "FILE", "write SigMF metadata with an annotation for each burst",
         .text = &rx->annotation_name},
        {"plot", "FILE", "draw the input and its bursts, as .png, .svg or .pdf",
         .text = &rx->plot.name},
        {"merge", NULL, "join the passes of tx --repeat by their packets' numbers",
         .flag = &rx->summary.merges},
        {"once", NULL, "stop after the last packet of a transfer", .flag = &rx->once},
        {"quiet", NULL, "say only what went wrong", .flag = &rx->input.is_quiet},
    };
    command_syntax syntax = {
        "rx",
        "Finds the bursts in the samples of INPUT, and writes their good payloads to OUTPUT. INPUT "
        "is a\n"
        "recording, or a radio named uhd:ARGS or soapy:ARGS, which runs until Ctrl-C.\n"
        "The exit status is 3 if there was no packet, or if some are missing.",
        "multicode rx --report bursts.jsonl air.cf32 photo.jpg", .input = &rx->input.name,
        .output = &rx->output_name};
    add_options(&syntax, options, MCODE_COUNT(options));
    add_rx_input_options(&syntax, &rx->input);
    return parse_command_line(&syntax, argc, argv, error) &&
           name_user_files(&rx->outputs, rx->output_name, rx->config.users, error);
}

static void write_burst(rx_command *rx, const mcode_burst *burst)
{
    const double chip_rate = rx->input.rates.chip_rate;
    if (rx->error->status != MCODE_OK || (rx->once && rx->has_last))
        return;
    rx->has_last = burst->packet.last;
    rx->is_mirrored = burst->ok ? burst->mirrored : rx->is_mirrored;
    mcode_burst told = *burst;
    if (mcode_sequence_tracker_is_end_mark(&rx->summary.senders[burst->user].tracker, burst))
        told.packet.byte_count = 0;
    if (rx_summary_add(&rx->summary, burst) &&
        !mcode_file_write(file_of_user(&rx->outputs, burst->user), burst->packet.payload,
                          burst->packet.byte_count, rx->error))
        return;
    if (rx_summary_is_assembled(&rx->summary, burst)) {
        if (!rx_transfers_add(&rx->transfers, burst, rx->error))
            return;
        rx->has_last = rx->transfers.whole > 0;
    }
    rx_plot_add_burst(&rx->plot, burst, chip_rate);
    const mcode_timeline_mark start = rx_input_locate(&rx->input, burst->sample);
    if (rx->report_name)
        mcode_write_report(&rx->report, &told, chip_rate, start.time, rx->error);
    if (rx->annotation_name && start.recorded != MCODE_NOT_RECORDED)
        mcode_annotations_add(&rx->annotations, burst, start.recorded, rx->input.centre,
                              rx->input.offset, burst->mirrored, chip_rate);
}

static void take_burst(void *context, const mcode_burst *burst)
{
    rx_command *rx = context;
    const double began = mcode_seconds();
    write_burst(rx, burst);
    rx->summary.writing_seconds += mcode_seconds() - began;
}

static bool open_all(rx_command *rx, mcode_error *error)
{
    rx_input *input = &rx->input;
    mcode_file_set files = {0};
    if (!rx_input_open(input, &files, error))
        return false;
    rx->config.samples_per_chip = input->rates.per_chip;
    rx->config.max_cfo = input->max_cfo;
    rx->config.antennas = input->antennas;
    rx->config.offset = rx_input_offset(input, rx->config.mirrored);
    rx->config.on_burst = take_burst;
    rx->config.context = rx;
    if (input->recording && !input->record.name)
        rx->annotations.first_index = input->recording->layout.first_index;
    for (size_t i = 0; i < rx->outputs.count; i++)
        mcode_file_set_add_output(&files, &rx->outputs.files[i], rx->outputs.names[i]);
    mcode_file_set_add_output(&files, &rx->report, rx->report_name);
    mcode_file_set_add_output(&files, &rx->annotations.file, rx->annotation_name);
    rx->config.finds_mirror = !rx->ignores_mirror && !input->source.format.is_real;
    rx->config.reads_fragments = true;
    rx->config.gives_symbols = rx->plot.name != NULL;
    rx->receiver = mcode_receiver_create(&rx->config, error);
    if (!rx->receiver || !rx_plot_open(&rx->plot, &files, error))
        return false;
    if (input->radio.device)
        describe_radio("rx", &input->radio, rx->input.is_quiet);
    catch_stop_signals();
    return mcode_file_set_open(&files, error) && rx_input_start(input, error);
}

/* Returns false if packets are missing. */
static bool receive_all(rx_command *rx, mcode_error *error)
{
    rx_input *input = &rx->input;
    double offset = input->rates.offset;
    rx_summary_start(&rx->summary, input, rx->config.users, rx->input.is_quiet);
    while (error->status == MCODE_OK && !(rx->once && rx->has_last) &&
           mcode_receiver_check(rx->receiver, NULL) && rx_input_next(input)) {
        /* A signal outside the band is left where it was. */
        if (input->offset != offset && input->rates.chip_rate > 0)
            mcode_receiver_set_offset(rx->receiver, input->offset / input->rates.chip_rate, NULL);
        offset = input->offset;
        if (!input->recording)
            mcode_receiver_set_hurried(
                rx->receiver,
                rx_summary_note_backlog(&rx->summary, mcode_radio_reader_backlog(&input->reader)));
        mcode_receiver_push(rx->receiver, input->samples, input->count);
        rx_plot_add_samples(&rx->plot, input);
        if (rx->config.threads > 1 && input->count == 0)
            mcode_receiver_wait(rx->receiver);
        if (input->recording &&
            strlen(input->recording->info.warning) > input->recording->warning_told) {
            rx_summary_clear_line(&rx->summary);
            warn_of_recording("rx", input->recording);
        }
        rx_summary_show(&rx->summary);
    }
    mcode_receiver_flush(rx->receiver);
    rx_summary_clear_line(&rx->summary);
    if (rx->annotation_name) {
        rx->metadata = rx_input_metadata(input);
        rx->annotations.data_name = input->record.name ? input->record.recorder.data_name
                                    : input->recording ? input->recording->file.name
                                                       : NULL;
    }
    const bool are_whole = error->status == MCODE_OK && rx_transfers_finish(&rx->transfers, error);
    if (error->status != MCODE_OK || !mcode_receiver_check(rx->receiver, error))
        return false;
    if (input->recording)
        warn_of_recording("rx", input->recording);
    if (rx->annotations.left_out > 0)
        fprintf(stderr,
                "multicode rx: warning: only the first %d bursts are annotated, and %" PRIu64
                " are not; --report has no limit\n",
                MCODE_MOST_ANNOTATIONS, rx->annotations.left_out);
    if (rx->is_mirrored && !rx->config.mirrored)
        fputs("multicode rx: warning: the spectrum is mirrored (I and Q are swapped), and was "
              "turned round; --mirror does that from the start, in half the time\n",
              stderr);
    const bool is_complete = rx_summary_finish(&rx->summary);
    mcode_radio_reader_stop(&input->reader);
    return rx_plot_draw(&rx->plot, input, error) && is_complete && are_whole;
}

int run_rx(int argc, char **argv)
{
    mcode_error error = {0};
    rx_command *rx = mcode_allocate(1, sizeof *rx, &error);
    if (!rx)
        return exit_status("rx", &error);
    rx->config = mcode_receiver_defaults();
    rx->input.command = "rx";
    rx->error = &error;
    rx->transfers = (rx_transfers){&rx->summary, .outputs = &rx->outputs};
    const bool missing =
        parse(rx, argc, argv, &error) && open_all(rx, &error) && !receive_all(rx, &error);
    const bool is_endless = rx->input.radio.device != NULL; /* so a signal is its usual end */
    for (size_t i = 0; i < rx->outputs.count; i++)
        mcode_file_close(&rx->outputs.files[i], unless_failed(&error));
    mcode_file_close(&rx->report, unless_failed(&error));
    mcode_annotations_close(&rx->annotations, rx->metadata, unless_failed(&error));
    rx_input_close(&rx->input, &error);
    rx_transfers_close(&rx->transfers);
    rx_plot_close(&rx->plot);
    mcode_receiver_destroy(rx->receiver);
    free(rx);
    const int status =
        missing && error.status == MCODE_OK ? STATUS_PACKETS_MISSING : exit_status("rx", &error);
    return is_endless ? status : unless_stopped(status);
}
