#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "base/signals.h"
#include "commands.h"
#include "io/recordings.h"
#include "modem/tx_output.h"
#include "modes/options.h"

#include <multicode/transfer.h>

#include <string.h>

#define USUAL_FLUSH_SECONDS 0.25

typedef struct {
    mcode_transmitter_config config;
    int packet_bytes;
    int gap_chips;
    int repair_percent;
    int passes;
    double flush_seconds;
    const char *preset;
    const char *input_name;

    mcode_splitter *splitter; /* NULL if the packets are sent as their bytes come */
    mcode_transmitter *transmitter;
    mcode_file input;
    tx_output output;
    uint8_t bytes[MCODE_MAX_PACKET_BYTES + 1]; /* one more than a packet, to see the end coming */
    size_t byte_count;
    bool has_ended; /* The input has. */
    mcode_complex samples[MCODE_SAMPLE_BATCH];
} tx_command;

static bool parse(tx_command *tx, int argc, char **argv, mcode_error *error)
{
    command_syntax syntax = {
        "tx",
        "Cuts INPUT into packets, and writes each to OUTPUT as one burst. OUTPUT is a file of\n"
        "samples, or a radio named uhd:ARGS or soapy:ARGS, which needs --freq.",
        "multicode tx --packet-bytes 512 photo.jpg burst.cf32", .input = &tx->input_name,
        .output = &tx->output.name};
    const command_option options[] = {
        {"repair", "PERCENT", "add this share of repair packets, so that the file survives losses",
         .whole = &tx->repair_percent, .high = MCODE_MAX_REPAIR_PERCENT},
        {"repeat", "N", "send the file this many times; without --repair, give rx --merge",
         .whole = &tx->passes, .low = 1, .high = 1e9},
        {"flush", "SECONDS", "send what a pipe has given once it has waited so long (default 0.25)",
         .number = &tx->flush_seconds, .high = 1e9},
        {"gap", "CHIPS", "silence between bursts", .whole = &tx->gap_chips, .high = 1e9},
        {"amplitude", "A", "the bound of I and Q", .number = &tx->config.amplitude, .low = 1e-9,
         .high = 1},
        {"format", "F", FORMAT_HELP, .text = &tx->output.format},
    };
    add_mode_options(&syntax, &tx->config, &tx->packet_bytes, &tx->preset);
    add_peak_option(&syntax, &tx->config);
    add_options(&syntax, options, MCODE_COUNT(options));
    add_rate_options(&syntax, &tx->output.rates, MCODE_MIN_SAMPLES_PER_CHIP);
    add_radio_options(&syntax, &tx->output.settings);
    if (!parse_command_line(&syntax, argc, argv, error) ||
        !apply_preset(&syntax, tx->preset, &tx->config, &tx->packet_bytes, error))
        return false;
    if (!isnan(tx->flush_seconds) && (tx->repair_percent > 0 || tx->passes > 1))
        return MCODE_INVALID(
            error, "--repair and --repeat need the whole input, so they cannot go with --flush");
    tx->flush_seconds = isnan(tx->flush_seconds) ? USUAL_FLUSH_SECONDS : tx->flush_seconds;
    tx->config.sends_fragments = tx->repair_percent > 0;
    warn_of_ignored_options(&syntax, &tx->config);
    return true;
}

/* Waits for more than a packet, or for the end, or until the bytes that it has are due. Returns
 * false on an error, or if it is told to stop. */
static bool fill(tx_command *tx, mcode_error *error)
{
    const size_t wanted = (size_t)tx->packet_bytes + 1;
    double due = INFINITY;
    while (!tx->has_ended && tx->byte_count < wanted) {
        size_t got = 0;
        if (tx->byte_count > 0 && isinf(due))
            due = mcode_seconds() + tx->flush_seconds;
        if (!tx_output_wait(&tx->output, &tx->input, due, error))
            return error->status == MCODE_OK && !stop_signal;
        if (!mcode_file_read(&tx->input, tx->bytes + tx->byte_count, 1, wanted - tx->byte_count,
                             &got, error))
            return false;
        tx->byte_count += got;
        tx->has_ended = got == 0;
    }
    return true;
}

static bool write_batch(tx_command *tx, size_t count, mcode_error *error)
{
    return tx_output_write(&tx->output, tx->samples, count, error);
}

static bool write_burst(tx_command *tx, const mcode_packet *packet, mcode_error *error)
{
    bool ok = mcode_transmitter_load(tx->transmitter, packet, error);
    while (ok && mcode_transmitter_remaining(tx->transmitter) > 0)
        ok = write_batch(
            tx, mcode_transmitter_read(tx->transmitter, tx->samples, MCODE_SAMPLE_BATCH), error);
    return ok;
}

static bool write_gap(tx_command *tx, mcode_error *error)
{
    const uint64_t total = (uint64_t)llround(tx->gap_chips * tx->config.rate_ratio);
    memset(tx->samples, 0, MCODE_MIN(total, MCODE_SAMPLE_BATCH) * sizeof(mcode_complex));
    for (uint64_t done = 0; done < total && !stop_signal; done += MCODE_SAMPLE_BATCH)
        if (!write_batch(tx, MCODE_MIN(total - done, MCODE_SAMPLE_BATCH), error))
            return false;
    return true;
}

/* If the input ends after a pause, its last packet has gone already. That is then sent again with
 * the mark of the end, since no packet can be empty. */
static bool send_stream(tx_command *tx, mcode_error *error)
{
    for (mcode_packet packet = {.payload = tx->bytes, .first = true};;) {
        packet.byte_count = MCODE_MIN(tx->byte_count, (size_t)tx->packet_bytes);
        tx->byte_count -= packet.byte_count;
        packet.last = tx->has_ended && tx->byte_count == 0;
        if (!write_burst(tx, &packet, error))
            return false;
        if (packet.last)
            return true;
        if (tx->byte_count > 0)
            tx->bytes[0] = tx->bytes[tx->packet_bytes];
        if (!write_gap(tx, error) || !fill(tx, error))
            return false;
        if (tx->byte_count == 0) {
            tx->byte_count = packet.byte_count;
        } else {
            packet.first = false;
            packet.sequence++;
        }
    }
}

static bool send_passes(tx_command *tx, mcode_error *error)
{
    bool ok = true;
    for (int pass = 0; pass < tx->passes && ok; pass++)
        for (ok = mcode_splitter_start(tx->splitter, 0, error);
             ok && mcode_splitter_remaining(tx->splitter) > 0;) {
            mcode_packet packet;
            ok = !stop_signal && mcode_splitter_next(tx->splitter, &packet, error) &&
                 ((pass == 0 && packet.first) || write_gap(tx, error)) &&
                 write_burst(tx, &packet, error);
        }
    return ok;
}

/* Its length and its checksum come first, so a pipe is read to its end before anything is sent. */
static bool take_whole_input(tx_command *tx, mcode_error *error)
{
    mcode_splitter_config config = mcode_splitter_defaults();
    config.packet_bytes = tx->packet_bytes;
    config.repair_percent = tx->repair_percent;
    tx->splitter = mcode_splitter_create(&config, error);
    if (!tx->splitter)
        return false;
    const uint64_t room = mcode_splitter_room(tx->splitter);
    const bool is_sized = mcode_file_size(&tx->input) > 0; /* those in /proc are not */
    if (is_sized && !mcode_splitter_use_file(tx->splitter, tx->input.descriptor, error))
        return false;
    for (size_t got = !is_sized; got > 0;)
        if (!mcode_file_read(&tx->input, tx->samples, 1, sizeof tx->samples, &got, error) ||
            !mcode_splitter_write(tx->splitter, (const uint8_t *)tx->samples, got, error))
            return false;
    tx->byte_count = (size_t)MCODE_MIN(room - mcode_splitter_room(tx->splitter), sizeof tx->bytes);
    tx->byte_count =
        tx->byte_count > 0 && tx->repair_percent > 0 ? sizeof tx->bytes : tx->byte_count;
    return true;
}

static bool open_all(tx_command *tx, mcode_error *error)
{
    mcode_file_set files = {0};
    mcode_file_set_add_input(&files, &tx->input);
    if (!mcode_file_open_input(&tx->input, tx->input_name, error) ||
        !tx_output_prepare(&tx->output, &files, error))
        return false;
    tx->config.rate_ratio = tx->output.rates.per_chip;
    tx->config.offset = mcode_rates_offset(&tx->output.rates);
    tx->transmitter = mcode_transmitter_create(&tx->config, error);
    if (!tx->transmitter ||
        !(tx->repair_percent > 0 || tx->passes > 1 ? take_whole_input : fill)(tx, error))
        return false;
    const size_t known = tx->splitter || tx->has_ended ? tx->byte_count : SIZE_MAX;
    if (MCODE_MIN(known, (size_t)tx->packet_bytes) > mcode_transmitter_max_bytes(tx->transmitter))
        return MCODE_INVALID(error, "with these settings --packet-bytes must be at most %zu",
                             mcode_transmitter_max_bytes(tx->transmitter));
    if (tx->byte_count == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "%.800s is empty, and a packet needs at least 1 byte", tx->input.name);
    catch_stop_signals();
    return tx_output_start(&tx->output, &files, error);
}

int run_tx(int argc, char **argv)
{
    tx_command tx = {.config = mcode_transmitter_defaults(),
                     .gap_chips = 256,
                     .passes = 1,
                     .flush_seconds = NAN,
                     .output = {"tx", .settings = {.transmits = true, .channels = 1}}};
    mcode_error error = {0};
    if (parse(&tx, argc, argv, &error) && open_all(&tx, &error))
        (tx.splitter ? send_passes : send_stream)(&tx, &error);
    tx_output_close(&tx.output, &error);
    mcode_file_close(&tx.input, NULL);
    mcode_splitter_destroy(tx.splitter);
    mcode_transmitter_destroy(tx.transmitter);
    return unless_stopped(exit_status("tx", &error));
}
