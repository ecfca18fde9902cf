#include "channel/look_ahead.h"

#include "format/packet.h"
#include "measure/plan.h"

#include <multicode/receiver.h>

enum { PIPE_SAMPLES = 1 << 22 }; /* that are enough, once they hold a burst */

typedef struct {
    mcode_level_meter meter;
    mcode_receiver *receiver;
    double samples_per_chip;
    double offset;
    input_level at_last_burst;
} look_ahead;

static void count_burst(void *context, const mcode_burst *burst)
{
    look_ahead *look = context;
    if (mcode_is_announcement(&burst->packet))
        return;
    look->at_last_burst.payload_bits += 8 * (double)burst->packet.byte_count;
    look->at_last_burst.level = look->meter.level;
}

static bool create_receiver(look_ahead *look, mcode_error *error)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.samples_per_chip = look->samples_per_chip;
    config.offset = look->offset;
    config.users = MCODE_MAX_USERS;
    config.reads_fragments = true;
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

/* A pipe's samples are copied to `spool`. */
static bool run(look_ahead *look, mcode_recording *input, const mcode_file *spool,
                mcode_error *error)
{
    const mcode_complex *samples = NULL;
    size_t count = 0;
    uint64_t total = 0;
    do {
        /* So that it ends at the same place, however the pipe delivers. */
        const size_t most = MCODE_SAMPLE_BATCH - total % MCODE_SAMPLE_BATCH;
        if (!mcode_recording_read(input, most, &samples, &count, error) ||
            (spool && !mcode_file_write(spool, samples, count * sizeof *samples, error)))
            return false;
        mcode_level_meter_add(&look->meter, samples, count);
        if (look->receiver)
            mcode_receiver_push(look->receiver, &samples, count);
        total += count;
    } while (count > 0 &&
             !(spool && total % MCODE_SAMPLE_BATCH == 0 && has_seen_enough(look, total)));

    if (count == 0) {
        mcode_level_meter_flush(&look->meter);
        if (look->receiver)
            mcode_receiver_flush(look->receiver);
    }
    if (count == 0 || look->at_last_burst.payload_bits == 0)
        look->at_last_burst.level = look->meter.level;
    return true;
}

static bool run_and_go_back(look_ahead *look, rereadable *input, mcode_error *error)
{
    mcode_recording *source = input->spool ? input->spool : input->recording;
    if (source->file.is_regular)
        return run(look, source, NULL, error) && mcode_recording_rewind(source, error);
    mcode_file spool = {0};
    if (mcode_file_open_scratch(&spool, error) && run(look, source, &spool, error))
        input->spool = mcode_recording_adopt(&spool, error);
    mcode_file_close(&spool, NULL);
    return input->spool != NULL;
}

bool measure_level(rereadable *input, const mcode_channel_config *channel, bool count_bits,
                   double offset, input_level *measured, mcode_error *error)
{
    look_ahead look = {.samples_per_chip = channel->samples_per_chip, .offset = offset};
    const bool ok = mcode_level_meter_init(&look.meter, channel, error) &&
                    (!count_bits || create_receiver(&look, error)) &&
                    run_and_go_back(&look, input, error);
    *measured = look.at_last_burst;
    mcode_receiver_destroy(look.receiver);
    mcode_level_meter_release(&look.meter);
    return ok;
}
