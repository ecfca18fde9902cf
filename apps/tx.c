#include "base/error.h"
#include "base/numeric.h"
#include "commands.h"
#include "io/sample_file.h"
#include "link_options.h"

#include <string.h>

typedef struct {
    mcode_transmitter_config config;
    int packet_bytes;
    int gap_chips;
    const char *format;
    const char *input_name;
    const char *output_name;

    mcode_transmitter *transmitter;
    mcode_file input;
    mcode_file output;
    uint8_t bytes[MCODE_MAX_PACKET_BYTES + 1]; /* one more than a packet, to see the end coming */
    size_t byte_count;
    mcode_complex samples[MCODE_SAMPLE_BATCH];
} sender;

static bool parse(sender *tx, int argc, char **argv, mcode_error *error)
{
    command_syntax syntax = {"tx",
                             "Cuts INPUT into packets, and writes each to OUTPUT as one burst.",
                             "multicode tx --packet-bytes 512 photo.jpg burst.cf32",
                             .input = &tx->input_name, .output = &tx->output_name};
    const command_option options[] = {
        {"gap", "CHIPS", "silence between bursts", .whole = &tx->gap_chips, .high = 1e9},
        {"amplitude", "A", "the bound of I and Q", .number = &tx->config.amplitude, .low = 1e-9,
         .high = 1},
        {"format", "F", "cf32, whatever OUTPUT's name", .text = &tx->format},
    };
    add_transmitter_options(&syntax, &tx->config, &tx->packet_bytes);
    add_options(&syntax, options, MCODE_COUNT(options));
    return parse_command_line(&syntax, argc, argv, error);
}

static bool fill(sender *tx, mcode_error *error)
{
    const size_t wanted = (size_t)tx->packet_bytes + 1 - tx->byte_count;
    size_t got = 0;
    const bool ok =
        mcode_file_read(&tx->input, tx->bytes + tx->byte_count, wanted, wanted, &got, error);
    tx->byte_count += got;
    return ok;
}

static bool write_batch(sender *tx, size_t count, mcode_error *error)
{
    const mcode_complex *samples = tx->samples;
    return mcode_write_samples(&tx->output, &samples, 1, count, error);
}

static bool write_burst(sender *tx, const mcode_packet *packet, mcode_error *error)
{
    bool ok = mcode_transmitter_load(tx->transmitter, packet, error);
    while (ok && mcode_transmitter_remaining(tx->transmitter) > 0)
        ok = write_batch(
            tx, mcode_transmitter_read(tx->transmitter, tx->samples, MCODE_SAMPLE_BATCH), error);
    return ok;
}

static bool write_gap(sender *tx, mcode_error *error)
{
    const uint64_t total = (uint64_t)tx->gap_chips * tx->config.samples_per_chip;
    memset(tx->samples, 0, MCODE_MIN(total, MCODE_SAMPLE_BATCH) * sizeof(mcode_complex));
    for (uint64_t done = 0; done < total; done += MCODE_SAMPLE_BATCH)
        if (!write_batch(tx, MCODE_MIN(total - done, MCODE_SAMPLE_BATCH), error))
            return false;
    return true;
}

static bool send_all(sender *tx, mcode_error *error)
{
    const size_t packet_bytes = tx->packet_bytes;
    for (mcode_packet packet = {.payload = tx->bytes, .first = true};; packet.sequence++) {
        packet.last = tx->byte_count <= packet_bytes;
        packet.byte_count = MCODE_MIN(tx->byte_count, packet_bytes);
        if (!write_burst(tx, &packet, error))
            return false;
        if (packet.last)
            return true;
        packet.first = false;
        tx->bytes[0] = tx->bytes[packet_bytes];
        tx->byte_count = 1;
        if (!write_gap(tx, error) || !fill(tx, error))
            return false;
    }
}

static bool open_all(sender *tx, mcode_error *error)
{
    tx->transmitter = mcode_transmitter_create(&tx->config, error);
    if (!tx->transmitter || !mcode_file_open_input(&tx->input, tx->input_name, error) ||
        !mcode_check_sample_format(tx->output_name, tx->format, error) || !fill(tx, error))
        return false;
    if (MCODE_MIN(tx->byte_count, (size_t)tx->packet_bytes) >
        mcode_transmitter_max_bytes(tx->transmitter))
        return MCODE_INVALID(error, "with these settings --packet-bytes must be at most %zu",
                             mcode_transmitter_max_bytes(tx->transmitter));
    if (tx->byte_count == 0)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "%.800s is empty, and a packet needs at least 1 byte", tx->input.name);
    mcode_file *output = &tx->output;
    return mcode_file_open_outputs(&output, &tx->output_name, 1,
                                   (const mcode_file *[]){&tx->input, NULL}, error);
}

int run_tx(int argc, char **argv)
{
    sender tx = {.config = mcode_transmitter_defaults(), .gap_chips = 256};
    mcode_error error = {0};
    if (parse(&tx, argc, argv, &error) && open_all(&tx, &error))
        send_all(&tx, &error);
    mcode_file_close(&tx.output, unless_failed(&error));
    mcode_file_close(&tx.input, NULL);
    mcode_transmitter_destroy(tx.transmitter);
    return exit_status("tx", &error);
}
