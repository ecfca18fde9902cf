#include "modem/solo.h"

#include "base/error.h"
#include "base/numeric.h"
#include "modem/burst_report.h"
#include "modem/demodulator.h"
#include "sync/search.h"

#include <stdlib.h>
#include <string.h>

enum {
    LOOK_BACK = 4 * MCODE_MODEL_MARGIN, /* chips before a lock that its burst may read */
    /* The longest burst, the search's past, and more than the tracker can add to a burst's
     * length. */
    STORE_CHIPS = MCODE_MAX_BURST_CHIPS + MCODE_MAX_BURST_CHIPS / 64 + 2 * MCODE_MAX_SPAN,
    HEADER_TRIALS = 8,
    PAYLOAD_TRIALS = 36, /* with seven passes, under 2^8 readings meet the CRC-32 */
};

typedef enum { SEARCHING, READING_HEADER, READING_PAYLOAD } stage;

struct mcode_solo {
    const mcode_receiver_config *config;
    mcode_receiver_kind kind;
    mcode_sample_store store;
    mcode_search search;
    mcode_codecs codecs;
    mcode_demodulator demodulator;
    mcode_envelope envelope;
    stage stage;
    mcode_lock lock;
    mcode_lock last_read; /* the latest whose header passed */
};

mcode_solo *mcode_solo_create(const mcode_receiver_config *config, const mcode_pulse *pulse,
                              mcode_receiver_kind kind, mcode_error *error)
{
    mcode_solo *solo = mcode_allocate(1, sizeof *solo, error);
    if (!solo)
        return NULL;
    solo->config = config;
    solo->kind = kind;
    mcode_envelope_init(&solo->envelope);
    if (mcode_sample_store_init(&solo->store, config->antennas, STORE_CHIPS, error) &&
        mcode_search_init(&solo->search, &solo->store, pulse, MCODE_PACKET_BURST, config->max_cfo,
                          error) &&
        mcode_codecs_init(&solo->codecs, error) &&
        mcode_demodulator_init(&solo->demodulator, &solo->store, pulse, MCODE_MAX_BURST_CHIPS,
                               error))
        return solo;
    mcode_solo_destroy(solo);
    return NULL;
}

void mcode_solo_destroy(mcode_solo *solo)
{
    if (!solo)
        return;
    mcode_demodulator_release(&solo->demodulator);
    mcode_codecs_release(&solo->codecs);
    mcode_search_release(&solo->search);
    mcode_sample_store_release(&solo->store);
    free(solo);
}

void mcode_solo_reset(mcode_solo *solo)
{
    mcode_sample_store_reset(&solo->store);
    mcode_search_restart(&solo->search, 0);
    solo->stage = SEARCHING;
    solo->last_read = (mcode_lock){0};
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

static void begin_header(mcode_solo *solo, const mcode_lock *lock)
{
    const mcode_reading reading = {.segment = mcode_header_segment(lock->preamble),
                                   .codec = solo->codecs.of[MCODE_MODE_MDMC],
                                   .check = check_header,
                                   .trials = HEADER_TRIALS};
    solo->lock = *lock;
    mcode_tracker_train(&solo->demodulator.tracker, lock);
    mcode_demodulator_begin(&solo->demodulator, &reading);
    solo->stage = READING_HEADER;
}

/* Hands over the burst, of which the demodulator's segment is the last that is known. */
static void report(mcode_solo *solo, const char *mode, const mcode_packet *packet)
{
    const mcode_demodulator *demodulator = &solo->demodulator;
    mcode_burst_report made = {.burst = {.ok = packet->payload, .mode = mode, .packet = *packet}};
    mcode_burst_report_measure(&made, &demodulator->tracker,
                               mcode_segment_end(&demodulator->reading.segment) +
                                   MCODE_BURST_OVERHANG_CHIPS,
                               solo->config->samples_per_chip);
    solo->config->on_burst(solo->config->context, &made.burst);
}

static void begin_payload(mcode_solo *solo)
{
    mcode_demodulator *demodulator = &solo->demodulator;
    memcpy(solo->envelope.header, demodulator->bytes, MCODE_HEADER_BYTES);
    solo->last_read = solo->lock;
    const mcode_header header = mcode_header_read(solo->envelope.header);
    mcode_reading reading = {.codec = solo->codecs.of[header.mode],
                             .receiver = solo->kind,
                             .check = check_payload,
                             .check_context = &solo->envelope,
                             .trials = PAYLOAD_TRIALS};
    if (!mcode_payload_segment(&header, solo->lock.preamble, &reading.segment) ||
        !reading.segment.mode->decide) {
        report(solo, "unknown", &(mcode_packet){0});
        return;
    }
    mcode_demodulator_confirm(demodulator);
    mcode_demodulator_begin(demodulator, &reading);
    solo->stage = READING_PAYLOAD;
}

/* After a failure the search goes on from the preamble, since the header's length may hide other
 * bursts. A good burst is skipped. */
static void end_payload(mcode_solo *solo, bool ok)
{
    const mcode_demodulator *demodulator = &solo->demodulator;
    const mcode_segment *segment = &demodulator->reading.segment;
    mcode_packet packet = mcode_header_read(solo->envelope.header).packet;
    if (ok) {
        const mcode_block *last = &demodulator->model.blocks[demodulator->next_block - 1];
        packet.payload = solo->envelope.payload;
        mcode_search_restart(&solo->search,
                             (int64_t)last->time + (int64_t)mcode_segment_end(segment));
    }
    report(solo, segment->mode->name, &packet);
}

/* The search can come upon one preamble from two of its windows. */
static bool was_read(const mcode_solo *solo, const mcode_lock *lock)
{
    return lock->preamble == solo->last_read.preamble &&
           llabs(lock->position - solo->last_read.position) <= MCODE_ECHO_REACH;
}

static void use_up_store(mcode_solo *solo)
{
    for (;;) {
        if (solo->stage == SEARCHING) {
            mcode_lock lock;
            if (!mcode_search_next(&solo->search, &lock))
                return;
            if (was_read(solo, &lock))
                continue;
            begin_header(solo, &lock);
        }
        const mcode_outcome outcome = mcode_demodulator_run(&solo->demodulator);
        if (outcome == MCODE_WAITING)
            return;
        const stage finished = solo->stage;
        solo->stage = SEARCHING;
        if (finished == READING_PAYLOAD)
            end_payload(solo, outcome == MCODE_PASSED);
        else if (outcome == MCODE_PASSED)
            begin_payload(solo);
    }
}

int64_t mcode_solo_backlog_start(const mcode_solo *solo)
{
    return mcode_search_earliest(&solo->search);
}

void mcode_solo_push(mcode_solo *solo, const mcode_complex *const *samples, size_t count)
{
    mcode_sample_store_append(&solo->store, samples, count,
                              mcode_solo_backlog_start(solo) - LOOK_BACK);
    use_up_store(solo);
}

void mcode_solo_flush(mcode_solo *solo)
{
    solo->store.ended = true;
    use_up_store(solo);
}
