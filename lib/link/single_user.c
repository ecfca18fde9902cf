#include "link/single_user.h"

#include "base/numeric.h"
#include "link/burst_report.h"
#include "link/burst_view.h"
#include "sync/search.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* The store holds the longest burst, the search's past, and what a clock can add to a burst. */
    STORE_CHIPS = MCODE_MAX_BURST_CHIPS + MCODE_MAX_BURST_CHIPS / 64 + 2 * MCODE_MAX_SPAN,
    PAYLOAD_TRIALS = 36, /* With seven passes, 259 readings meet the CRC-32. */
};

typedef enum { SEARCHING, READING_HEADER, READING_SECOND_HEADER, READING_PAYLOAD } stage;

struct mcode_single_user {
    const mcode_receiver_config *config;
    const mcode_receiver_shared *shared;
    mcode_frontend *frontend;
    mcode_search search;
    mcode_codecs codecs;
    mcode_demodulator demodulator;
    mcode_packet_coder packet_coder;
    mcode_burst_view view;
    stage stage;
    bool has_header; /* It is in `packet_coder`. */
    int64_t
        resumed; /* Unless this is INT64_MAX, the search has run ahead, and goes on from here. */
    mcode_lock last_read; /* This is the latest whose header passed. */
};

static bool check_header(void *context, const uint8_t *bytes)
{
    return ((const mcode_single_user *)context)->has_header || mcode_header_is_intact(bytes);
}

static void read_header(mcode_single_user *receiver, mcode_segment segment)
{
    const mcode_reading reading = {.segment = segment,
                                   .codec = receiver->codecs.of[MCODE_MODE_MDMC],
                                   .check = check_header,
                                   .check_context = receiver,
                                   .trials = MCODE_HEADER_TRIALS};
    if (mcode_demodulator_begin(&receiver->demodulator, &reading))
        receiver->stage = segment.is_second_copy ? READING_SECOND_HEADER : READING_HEADER;
}

/* Hands over the burst, of which the demodulator's segment is the last that is known. */
static void report(mcode_single_user *receiver, const char *mode, const mcode_packet *packet)
{
    mcode_demodulator *demodulator = &receiver->demodulator;
    mcode_burst_report made = {
        .burst = {.ok = packet->payload,
                  .mode = mode,
                  .packet = *packet,
                  .was_hurried = demodulator->is_hurried,
                  .phase_slips = packet->payload ? demodulator->slip_count : 0,
                  .sync_word_erased = demodulator->lock.is_guess,
                  .wandered =
                      demodulator->model->block_chips < demodulator->lock.preamble->block_chips}};
    made.burst.is_fragment =
        mcode_header_read(receiver->packet_coder.header).version == MCODE_FRAGMENT_VERSION &&
        packet->byte_count > 0;
    mcode_burst_report_measure(&made, demodulator->model,
                               mcode_segment_end(&demodulator->reading.segment) +
                                   MCODE_BURST_OVERHANG_CHIPS,
                               receiver->config->samples_per_chip);
    if (packet->byte_count > 0 && !packet->payload)
        mcode_burst_report_limit_levels(&made.burst, demodulator->model,
                                        demodulator->reading.segment.first_chip);
    if (packet->byte_count > 0)
        mcode_burst_view_show(&receiver->view, demodulator, &receiver->packet_coder, &made.burst);
    receiver->config->on_burst(receiver->config->context, &made.burst);
}

static void take_header(mcode_single_user *receiver)
{
    mcode_demodulator *demodulator = &receiver->demodulator;
    const mcode_preamble *preamble = demodulator->lock.preamble;
    const bool was_second = demodulator->reading.segment.is_second_copy;
    if (!receiver->has_header)
        memcpy(receiver->packet_coder.header, demodulator->bytes, MCODE_HEADER_BYTES);
    const mcode_header header = mcode_header_read(receiver->packet_coder.header);
    mcode_reading reading = {.codec = receiver->codecs.of[header.mode],
                             .receiver = receiver->shared->kind,
                             .check = mcode_packet_check,
                             .check_context = &receiver->packet_coder,
                             .trials = PAYLOAD_TRIALS,
                             .llrs = receiver->view.llrs};
    const bool is_known =
        mcode_payload_segment(&header, preamble, &reading.segment) && reading.segment.mode->decide;
    const bool has_second = is_known && mcode_has_second_header(&reading.segment, preamble);
    if (is_known && was_second && !has_second)
        return; /* What was taken for a second copy was the payload's start, which is gone. */
    receiver->has_header = true;
    receiver->last_read = demodulator->lock;
    if (!is_known) {
        report(receiver, "unknown", &(mcode_packet){0});
        return;
    }
    memcpy(demodulator->bytes, receiver->packet_coder.header, MCODE_HEADER_BYTES);
    if (was_second) {
        const mcode_segment first = mcode_header_segment(preamble);
        first.mode->encode(demodulator->reading.codec, &first, demodulator->bytes,
                           demodulator->model->chips);
    }
    if (has_second && !was_second) {
        read_header(receiver, mcode_second_header_segment(preamble));
        return;
    }
    mcode_demodulator_confirm(demodulator);
    if (mcode_demodulator_begin(demodulator, &reading))
        receiver->stage = READING_PAYLOAD;
}

/* After a failure the search goes on from the preamble, since the header's length may hide other
 * bursts. A good burst is skipped. */
static void end_payload(mcode_single_user *receiver, bool ok)
{
    const mcode_demodulator *demodulator = &receiver->demodulator;
    const mcode_segment *segment = &demodulator->reading.segment;
    mcode_packet packet = mcode_header_read(receiver->packet_coder.header).packet;
    if (ok) {
        const mcode_block *last = &demodulator->model->blocks[demodulator->model->block_count - 1];
        packet.payload = receiver->packet_coder.payload;
        mcode_search_restart(&receiver->search,
                             (int64_t)last->time + (int64_t)mcode_segment_end(segment));
    } else if (receiver->resumed != INT64_MAX) {
        mcode_search_restart(&receiver->search, receiver->resumed);
    }
    receiver->resumed = INT64_MAX;
    report(receiver, segment->mode->name, &packet);
}

/* The search can come upon one preamble from two of its windows. */
static bool was_read(const mcode_single_user *receiver, const mcode_lock *lock)
{
    return lock->preamble == receiver->last_read.preamble &&
           llabs(lock->position - receiver->last_read.position) <= MCODE_ECHO_REACH;
}

static void end_segment(mcode_single_user *receiver, bool passed)
{
    const mcode_demodulator *demodulator = &receiver->demodulator;
    const stage finished = receiver->stage;
    receiver->stage = SEARCHING;
    if (finished == READING_PAYLOAD)
        end_payload(receiver, passed);
    else if (passed)
        take_header(receiver);
    else if (finished == READING_HEADER && mcode_demodulator_was_too_weak(demodulator))
        read_header(receiver, mcode_second_header_segment(demodulator->lock.preamble));
    else if (mcode_demodulator_try_other_carrier(&receiver->demodulator))
        read_header(receiver, mcode_header_segment(demodulator->lock.preamble));
    if (receiver->stage == SEARCHING)
        mcode_frontend_search_from(receiver->frontend, mcode_search_position(&receiver->search));
}

/* A payload that is waited for through a fade must not hold up the next burst, so the search runs
 * meanwhile, as far as the payload has been read. */
static bool has_other_burst_begun(mcode_single_user *receiver)
{
    const mcode_burst_model *model = receiver->demodulator.model;
    const int64_t faded = receiver->demodulator.lock.position - (int64_t)model->block_chips +
                          (int64_t)mcode_lock_detector_end(&model->lock);
    if (receiver->resumed == INT64_MAX || mcode_search_position(&receiver->search) < faded)
        mcode_search_restart(&receiver->search, faded);
    receiver->resumed = receiver->demodulator.lock.position + (int64_t)model->preamble->chip_count;
    for (mcode_lock lock; mcode_search_next(&receiver->search, model->horizon, &lock);)
        if (lock.is_clear)
            return true;
    return false;
}

static mcode_reader_range read_on(void *reader)
{
    mcode_single_user *receiver = reader;
    for (mcode_lock lock;;) {
        if (receiver->stage != SEARCHING) {
            const mcode_outcome outcome = mcode_demodulator_run(&receiver->demodulator);
            if (outcome == MCODE_WAITING)
                break;
            if (outcome != MCODE_FADED || has_other_burst_begun(receiver))
                end_segment(receiver, outcome == MCODE_PASSED);
        } else if (!mcode_search_next(&receiver->search, INT64_MAX, &lock)) {
            break;
        } else if (!was_read(receiver, &lock) &&
                   !(lock.is_guess && receiver->shared->disabled & MCODE_GUESS_SYNC_WORD)) {
            receiver->has_header = false;
            if (mcode_demodulator_train(&receiver->demodulator, &lock))
                read_header(receiver, mcode_header_segment(lock.preamble));
            else
                mcode_frontend_search_from(receiver->frontend,
                                           mcode_search_position(&receiver->search));
        }
    }
    const int64_t earliest =
        receiver->resumed == INT64_MAX
            ? mcode_search_earliest(&receiver->search)
            : receiver->resumed - (int64_t)MCODE_PREAMBLE_PERIODS * MCODE_MAX_PERIOD;
    return (mcode_reader_range){earliest - MCODE_LOOK_BACK, INT64_MAX};
}

mcode_single_user *mcode_single_user_create(const mcode_receiver_config *config,
                                            const mcode_receiver_shared *shared, mcode_arena *arena)
{
    mcode_single_user *receiver;
    if (!MCODE_TAKE(arena, receiver, 1))
        return NULL;
    receiver->config = config;
    receiver->shared = shared;
    mcode_packet_coder_init(&receiver->packet_coder);
    receiver->frontend = mcode_frontend_create(
        &(mcode_frontend_config){.input = {config->antennas, .disabled = shared->disabled},
                                 .most_chips = STORE_CHIPS,
                                 .refilter_chips = MCODE_MAX_SPAN,
                                 .band_share = 0.5,
                                 .search_rule = {MCODE_CUT_WIDE, 1, .leaves_residue = true},
                                 .has_steady_signal = true,
                                 .read_on = read_on,
                                 .reader = receiver},
        arena);
    const mcode_tracker_config tracking = {receiver->frontend, &shared->pulse,
                                           .disabled = shared->disabled};
    const bool is_made = receiver->frontend &&
                         mcode_search_init(&receiver->search, receiver->frontend, &shared->pulse,
                                           MCODE_PACKET_BURST, config->max_cfo, arena) &&
                         mcode_codecs_init(&receiver->codecs, arena) &&
                         mcode_demodulator_init(&receiver->demodulator, tracking, arena) &&
                         mcode_burst_view_init(&receiver->view, config, arena);
    return is_made ? receiver : NULL;
}

void mcode_single_user_reset(mcode_single_user *receiver)
{
    mcode_frontend_reset(receiver->frontend, INT64_MAX);
    mcode_search_restart(&receiver->search, 0);
    receiver->stage = SEARCHING;
    receiver->resumed = INT64_MAX;
    receiver->last_read = (mcode_lock){0};
}

mcode_backlog mcode_single_user_backlog_of(const mcode_single_user *receiver)
{
    const int64_t start = mcode_search_undecided(&receiver->search);
    if (receiver->stage == SEARCHING)
        return (mcode_backlog){start, 0};
    return (mcode_backlog){MCODE_MIN(start, receiver->demodulator.lock.position),
                           mcode_segment_end(&receiver->demodulator.reading.segment)};
}

void mcode_single_user_push(mcode_single_user *receiver, const mcode_complex *const *samples,
                            size_t count)
{
    receiver->demodulator.is_hurried = receiver->codecs.protector.is_hurried =
        receiver->shared->is_hurried;
    mcode_frontend_push(receiver->frontend, samples, count);
}

void mcode_single_user_flush(mcode_single_user *receiver)
{
    mcode_frontend_flush(receiver->frontend);
}
