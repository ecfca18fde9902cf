#include <multicode/receiver.h>

#include "base/error.h"
#include "base/numeric.h"
#include "modem/burst_report.h"
#include "modem/demodulator.h"
#include "modem/uplink/receiver.h"
#include "sync/input_stage.h"
#include "sync/search.h"

#include <stdlib.h>
#include <string.h>

enum {
    PIECE = MCODE_INPUT_PIECE,
    LOOK_BACK = 4 * MCODE_MODEL_MARGIN, /* chips before a lock that its burst may read */
    /* The longest burst, the search's past, and more than the tracker can add to a burst's length.
     */
    STORE_CHIPS = MCODE_MAX_BURST_CHIPS + MCODE_MAX_BURST_CHIPS / 64 + 2 * MCODE_MAX_SPAN,
    HEADER_TRIALS = 8,
    PAYLOAD_TRIALS = 36, /* with seven passes, under 2^8 readings meet the CRC-32 */
};

typedef enum { SEARCHING, READING_HEADER, READING_PAYLOAD } stage;

struct mcode_receiver {
    mcode_receiver_config config;
    mcode_receiver_kind kind;
    mcode_input_stage input;
    mcode_sample_store store;
    mcode_pulse pulse;
    mcode_search search;
    mcode_codecs codecs;
    mcode_demodulator demodulator;
    mcode_envelope envelope;
    mcode_uplink *uplink; /* NULL without users */
    stage stage;
    mcode_lock lock;
    mcode_lock last_read; /* the latest whose header passed */
};

static bool load_config(mcode_receiver *receiver, const mcode_receiver_config *given,
                        mcode_error *error)
{
    static const char *const kinds[MCODE_RECEIVER_KINDS] = {MCODE_RECEIVER_NAMES};
    mcode_receiver_config *config = &receiver->config;
    *config = mcode_receiver_defaults();
    size_t kind = 0;
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("samples_per_chip", config->samples_per_chip, 2,
                           MCODE_MAX_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("antennas", config->antennas, 1, MCODE_MAX_ANTENNAS, error) ||
        !mcode_check_range("max_cfo", config->max_cfo, 0, MCODE_MAX_CFO, error) ||
        !mcode_check_range("users", config->users, 0, MCODE_MAX_USERS, error) ||
        !mcode_find_name("receiver", config->receiver, kinds, MCODE_COUNT(kinds), &kind, error))
        return false;
    receiver->kind = (mcode_receiver_kind)kind;
    return config->on_burst || MCODE_INVALID(error, "on_burst must be a function, not NULL");
}

static bool set_up(mcode_receiver *receiver, const mcode_receiver_config *given, mcode_error *error)
{
    if (!load_config(receiver, given, error))
        return false;
    const mcode_receiver_config *config = &receiver->config;
    if (!mcode_input_stage_init(&receiver->input, config->antennas, config->samples_per_chip,
                                config->mirrored, error) ||
        !mcode_receiver_set_offset(receiver, config->offset, error))
        return false;
    mcode_envelope_init(&receiver->envelope);
    if (config->users > 0) {
        receiver->uplink = mcode_uplink_create(config, &receiver->pulse,
                                               receiver->kind != MCODE_RECEIVER_RAKE, error);
        if (!receiver->uplink)
            return false;
    }
    return mcode_sample_store_init(&receiver->store, config->antennas, STORE_CHIPS, error) &&
           mcode_pulse_init(&receiver->pulse, error) &&
           mcode_search_init(&receiver->search, &receiver->store, &receiver->pulse, config->max_cfo,
                             error) &&
           mcode_codecs_init(&receiver->codecs, error) &&
           mcode_demodulator_init(&receiver->demodulator, &receiver->store, &receiver->pulse,
                                  error);
}

mcode_receiver *mcode_receiver_create(const mcode_receiver_config *config, mcode_error *error)
{
    mcode_receiver *receiver = mcode_allocate(1, sizeof *receiver, error);
    if (receiver && set_up(receiver, config, error))
        return receiver;
    mcode_receiver_destroy(receiver);
    return NULL;
}

void mcode_receiver_destroy(mcode_receiver *receiver)
{
    if (!receiver)
        return;
    mcode_uplink_destroy(receiver->uplink);
    mcode_demodulator_release(&receiver->demodulator);
    mcode_codecs_release(&receiver->codecs);
    mcode_search_release(&receiver->search);
    mcode_pulse_release(&receiver->pulse);
    mcode_sample_store_release(&receiver->store);
    mcode_input_stage_release(&receiver->input);
    free(receiver);
}

void mcode_receiver_reset(mcode_receiver *receiver)
{
    mcode_input_stage_reset(&receiver->input);
    if (receiver->uplink)
        mcode_uplink_reset(receiver->uplink);
    mcode_sample_store_reset(&receiver->store);
    mcode_search_restart(&receiver->search, 0);
    receiver->stage = SEARCHING;
    receiver->last_read = (mcode_lock){0};
}

bool mcode_receiver_set_offset(mcode_receiver *receiver, double offset, mcode_error *error)
{
    return mcode_input_stage_set_offset(&receiver->input, offset, error);
}

static bool check_header(void *unused, const uint8_t *bytes)
{
    (void)unused;
    return mcode_header_is_intact(bytes);
}

static bool check_payload(void *envelope, const uint8_t *bytes)
{
    return mcode_envelope_open(envelope, bytes);
}

static void begin_header(mcode_receiver *receiver, const mcode_lock *lock)
{
    const mcode_reading reading = {.segment = mcode_header_segment(lock->preamble),
                                   .codec = receiver->codecs.of[MCODE_MODE_MDMC],
                                   .check = check_header,
                                   .trials = HEADER_TRIALS};
    receiver->lock = *lock;
    mcode_tracker_train(&receiver->demodulator.tracker, lock);
    mcode_demodulator_begin(&receiver->demodulator, &reading);
    receiver->stage = READING_HEADER;
}

/* Hands over the burst, of which the demodulator's segment is the last that is known. */
static void report(mcode_receiver *receiver, const char *mode, const mcode_packet *packet)
{
    const mcode_demodulator *demodulator = &receiver->demodulator;
    mcode_burst_report made = {.burst = {.ok = packet->payload, .mode = mode, .packet = *packet}};
    mcode_burst_report_measure(&made, &demodulator->tracker,
                               mcode_segment_end(&demodulator->reading.segment) +
                                   MCODE_BURST_OVERHANG_CHIPS,
                               receiver->config.samples_per_chip);
    receiver->config.on_burst(receiver->config.context, &made.burst);
}

static void begin_payload(mcode_receiver *receiver)
{
    mcode_demodulator *demodulator = &receiver->demodulator;
    memcpy(receiver->envelope.header, demodulator->bytes, MCODE_HEADER_BYTES);
    receiver->last_read = receiver->lock;
    const mcode_header header = mcode_header_read(receiver->envelope.header);
    mcode_reading reading = {.codec = receiver->codecs.of[header.mode],
                             .receiver = receiver->kind,
                             .check = check_payload,
                             .check_context = &receiver->envelope,
                             .trials = PAYLOAD_TRIALS};
    if (!mcode_payload_segment(&header, receiver->lock.preamble, &reading.segment) ||
        !reading.segment.mode->decide) {
        report(receiver, "unknown", &(mcode_packet){0});
        return;
    }
    mcode_demodulator_confirm(demodulator);
    mcode_demodulator_begin(demodulator, &reading);
    receiver->stage = READING_PAYLOAD;
}

/* After a failure the search goes on from the preamble, since the header's length may hide other
 * bursts. A good burst is skipped. */
static void end_payload(mcode_receiver *receiver, bool ok)
{
    const mcode_demodulator *demodulator = &receiver->demodulator;
    const mcode_segment *segment = &demodulator->reading.segment;
    mcode_packet packet = mcode_header_read(receiver->envelope.header).packet;
    if (ok) {
        const mcode_block *last = &demodulator->model.blocks[demodulator->next_block - 1];
        packet.payload = receiver->envelope.payload;
        mcode_search_restart(&receiver->search,
                             (int64_t)last->time + (int64_t)mcode_segment_end(segment));
    }
    report(receiver, segment->mode->name, &packet);
}

/* The search can come upon one preamble from two of its windows. */
static bool was_read(const mcode_receiver *receiver, const mcode_lock *lock)
{
    return lock->preamble == receiver->last_read.preamble &&
           llabs(lock->position - receiver->last_read.position) <= MCODE_ECHO_REACH;
}

static void use_up_store(mcode_receiver *receiver)
{
    for (;;) {
        if (receiver->stage == SEARCHING) {
            mcode_lock lock;
            if (!mcode_search_next(&receiver->search, &lock))
                return;
            if (was_read(receiver, &lock))
                continue;
            begin_header(receiver, &lock);
        }
        const mcode_outcome outcome = mcode_demodulator_run(&receiver->demodulator);
        if (outcome == MCODE_WAITING)
            return;
        const stage finished = receiver->stage;
        receiver->stage = SEARCHING;
        if (finished == READING_PAYLOAD)
            end_payload(receiver, outcome == MCODE_PASSED);
        else if (outcome == MCODE_PASSED)
            begin_payload(receiver);
    }
}

/* Both kinds of burst get the same samples in the same turns, which fixes the order of their
 * reports. */
static void take_samples(mcode_receiver *receiver, const mcode_complex *const *samples,
                         size_t count)
{
    for (size_t done = 0, taken; done < count; done += taken) {
        const mcode_complex *rest[MCODE_MAX_ANTENNAS] = {NULL};
        for (int antenna = 0; antenna < receiver->config.antennas; antenna++)
            rest[antenna] = samples[antenna] + done;
        taken =
            receiver->uplink ? MCODE_MIN(count - done, mcode_uplink_room(receiver->uplink)) : count;
        mcode_sample_store_append(&receiver->store, rest, taken,
                                  mcode_search_earliest(&receiver->search) - LOOK_BACK);
        use_up_store(receiver);
        if (receiver->uplink)
            mcode_uplink_push(receiver->uplink, rest, taken);
    }
}

void mcode_receiver_push(mcode_receiver *receiver, const mcode_complex *const *samples,
                         size_t count)
{
    for (size_t done = 0; done < count; done += PIECE) {
        const size_t taken = MCODE_MIN(count - done, (size_t)PIECE);
        const mcode_complex *piece[MCODE_MAX_ANTENNAS] = {NULL};
        for (int antenna = 0; antenna < receiver->config.antennas; antenna++)
            piece[antenna] = samples[antenna] + done;
        const size_t made = mcode_input_stage_process(&receiver->input, piece, taken);
        take_samples(receiver, piece, made);
    }
}

void mcode_receiver_flush(mcode_receiver *receiver)
{
    const mcode_complex *rest[MCODE_MAX_ANTENNAS] = {NULL};
    const size_t count = mcode_input_stage_flush(&receiver->input, rest);
    take_samples(receiver, rest, count);
    receiver->store.ended = true;
    use_up_store(receiver);
    if (receiver->uplink)
        mcode_uplink_flush(receiver->uplink);
    mcode_receiver_reset(receiver);
}
