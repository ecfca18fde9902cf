#include "level_meter.h"

#include "modem/format.h"

#include <multicode/receiver.h>

enum { PIPE_SAMPLES = 1 << 22 }; /* that are enough, once they hold a burst */

typedef struct {
    mcode_level_meter meter;
    mcode_receiver *receiver;
    double samples_per_chip;
    input_level at_last_burst;
} look_ahead;

static void count_burst(void *context, const mcode_burst *burst)
{
    look_ahead *look = context;
    look->at_last_burst.payload_bits += 8 * (double)burst->packet.byte_count;
    look->at_last_burst.level = look->meter.level;
}

static bool create_receiver(look_ahead *look, mcode_error *error)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.samples_per_chip = look->samples_per_chip;
    config.users = MCODE_MAX_USERS;
    config.on_burst = count_burst;
    config.context = look;
    look->receiver = mcode_receiver_create(&config, error);
    return look->receiver != NULL;
}

static bool has_seen_enough(const look_ahead *look, uint64_t samples)
{
    const bool has_signal =
        (look->receiver ? look->at_last_burst.payload_bits : look->meter.level.samples) > 0;
    const double patience = has_signal ? 0 : 2 * MCODE_MAX_BURST_CHIPS * look->samples_per_chip;
    return (double)samples >= PIPE_SAMPLES + patience;
}

static bool run(look_ahead *look, mcode_sample_reader *input, mcode_sample_reader *spool,
                mcode_error *error)
{
    const bool is_pipe = !input->file.is_regular;
    if (is_pipe && !mcode_file_open_scratch(&spool->file, error))
        return false;
    uint64_t samples = 0;
    do {
        if (!mcode_sample_reader_next(input, MCODE_SAMPLE_BATCH, error) ||
            (is_pipe && !mcode_write_samples(&spool->file, input->samples, 1, input->count, error)))
            return false;
        mcode_level_meter_add(&look->meter, input->samples[0], input->count);
        if (look->receiver)
            mcode_receiver_push(look->receiver, input->samples, input->count);
        samples += input->count;
    } while (input->count > 0 && !(is_pipe && has_seen_enough(look, samples)));

    if (input->count == 0) {
        mcode_level_meter_flush(&look->meter);
        if (look->receiver)
            mcode_receiver_flush(look->receiver);
    }
    if (input->count == 0 || look->at_last_burst.payload_bits == 0)
        look->at_last_burst.level = look->meter.level;
    mcode_sample_reader *again = is_pipe ? spool : input;
    const uint64_t bytes = samples * sizeof(mcode_complex) + again->stray_bytes;
    again->antennas = 1;
    again->stray_bytes = 0;
    return mcode_file_step_back(&again->file, bytes, error);
}

bool measure_level(mcode_sample_reader *input, const mcode_channel_config *channel, bool count_bits,
                   mcode_sample_reader *spool, input_level *measured, mcode_error *error)
{
    look_ahead look = {.samples_per_chip = channel->samples_per_chip};
    const bool ok = mcode_level_meter_init(&look.meter, channel, error) &&
                    (!count_bits || create_receiver(&look, error)) &&
                    run(&look, input, spool, error);
    *measured = look.at_last_burst;
    mcode_receiver_destroy(look.receiver);
    mcode_level_meter_release(&look.meter);
    return ok;
}
