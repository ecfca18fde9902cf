/* The public receiver. It may run a second chain, which takes I and Q as swapped, until the plain
 * one has delivered a packet. So as to cost little, the second listens to the start of the input,
 * and then to an eighth of it, unless it hears something. */
#include <multicode/receiver.h>

#include "base/error.h"
#include "base/guesses.h"
#include "modem/band_bank.h"
#include "modem/mirror_merger.h"
#include "sync/offset_range.h"

enum {
    /* A longer window holds slower bursts whole. More windows between two cost less, but a mirrored
     * signal that starts late waits longer. */
    MIRROR_WINDOW_CHIPS = 1 << 21,
    MIRROR_WINDOWS = 8,
    MIRROR_PIECE = 1 << 15, /* The two chains take turns with this many samples. */
};

/* A chain leads from the samples to the reports. */
typedef struct {
    mcode_arena arena;
    mcode_receiver *owner;
    bool mirrored;
    uint64_t first_sample;
    int64_t first_batch;
    mcode_band_bank *bank;
} chain;

/* At the end of each window of the input, the mirrored chain's state changes like this.
 *
 *     PAUSED    -> LISTENING  every MIRROR_WINDOWS windows
 *     LISTENING -> PAUSED     unless a burst is under way
 *     HEARING   -> LISTENING
 *
 * A header takes it from LISTENING to HEARING, and a good packet to FOLLOWING, where it stays. */
typedef enum { PAUSED, LISTENING, HEARING, FOLLOWING } mirror_state;

struct mcode_receiver {
    mcode_arena arena;
    mcode_receiver_config config;
    mcode_receiver_shared shared;
    uint64_t sample;
    chain *main;
    chain *mirror; /* It is NULL if it is not wanted, or has been given up. */
    mirror_state mirror_state;
    mcode_mirror_merger merger;
};

static void deliver(void *context, const mcode_burst *burst)
{
    const mcode_receiver *receiver = context;
    mcode_burst shown = *burst;
    if (shown.is_fragment && !receiver->config.reads_fragments) {
        shown.ok = shown.is_fragment = false;
        shown.mode = "unknown";
        shown.packet = (mcode_packet){0};
        shown.guess = NULL;
    }
    receiver->config.on_burst(receiver->config.context, &shown);
}

static void take_report(void *context, const mcode_timed_report *report)
{
    const chain *self = context;
    mcode_receiver *receiver = self->owner;
    mcode_burst burst = *report->burst;
    burst.sample += self->first_sample;
    burst.mirrored = self->mirrored;
    if (self == receiver->mirror && receiver->mirror_state != FOLLOWING)
        receiver->mirror_state = burst.ok ? FOLLOWING : HEARING;
    if (!receiver->mirror)
        deliver(receiver, &burst);
    else if (!mcode_report_queue_add(
                 &receiver->merger.queues[self->mirrored],
                 &(mcode_timed_report){&burst, report->sender, self->first_batch + report->batch}))
        mcode_arena_note_shortage(&receiver->arena);
}

static bool create_chain(mcode_receiver *receiver, bool mirrored, chain **made, mcode_error *error)
{
    const mcode_receiver_config *config = &receiver->config;
    chain *self = *made = mcode_allocate(1, sizeof *self, error);
    if (!self)
        return false;
    self->owner = receiver;
    self->mirrored = mirrored;
    self->bank = mcode_band_bank_create(config, mirrored, &receiver->shared, take_report, self,
                                        &self->arena, error);
    return mcode_arena_check(&self->arena, error) && self->bank;
}

static uint64_t window_samples(const mcode_receiver *receiver)
{
    return (uint64_t)(MIRROR_WINDOW_CHIPS * receiver->config.samples_per_chip);
}

static void reset_chain(chain *self)
{
    const mcode_receiver *receiver = self->owner;
    self->first_sample = receiver->sample;
    self->first_batch = (int64_t)(receiver->sample / window_samples(receiver)) *
                        (2 * MIRROR_WINDOW_CHIPS / MCODE_CHUNK_BATCH);
    mcode_band_bank_reset(self->bank,
                          self == receiver->mirror ? MIRROR_WINDOW_CHIPS / MCODE_CHUNK_CHIPS : 1);
}

static int64_t settled_batches(const chain *self)
{
    return self->first_batch + mcode_band_bank_settled_batches(self->bank);
}

static void merge_reports(mcode_receiver *receiver, bool has_ended)
{
    if (!receiver->mirror)
        return;
    const int64_t settled[] = {has_ended ? INT64_MAX : settled_batches(receiver->main),
                               has_ended || receiver->mirror_state == PAUSED
                                   ? INT64_MAX
                                   : settled_batches(receiver->mirror)};
    if (mcode_mirror_merger_run(&receiver->merger, settled))
        return;
    if (!mcode_arena_check(&receiver->mirror->arena, NULL))
        mcode_arena_note_shortage(&receiver->arena);
    mcode_destroy_object(receiver->mirror);
    receiver->mirror = NULL;
    mcode_mirror_merger_reset(&receiver->merger);
}

static bool load_config(mcode_receiver *receiver, const mcode_receiver_config *given,
                        mcode_error *error)
{
    static const char *const kinds[MCODE_RECEIVER_KINDS] = {MCODE_RECEIVER_NAMES};
    mcode_receiver_config *config = &receiver->config;
    *config = mcode_receiver_defaults();
    size_t kind = 0;
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("samples_per_chip", config->samples_per_chip, MCODE_MIN_SAMPLES_PER_CHIP,
                           MCODE_MAX_LINK_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("antennas", config->antennas, 1, MCODE_MAX_ANTENNAS, error) ||
        !mcode_check_max_cfo(config->max_cfo, config->samples_per_chip, error) ||
        !mcode_check_range("threads", config->threads, 1, MCODE_MAX_RECEIVER_THREADS, error) ||
        !mcode_check_range("users", config->users, 0, MCODE_MAX_USERS, error) ||
        !mcode_find_name("receiver", config->receiver, kinds, MCODE_COUNT(kinds), &kind, error) ||
        !mcode_read_guesses(config->disable, &receiver->shared.disabled, error))
        return false;
    receiver->shared.kind = (mcode_receiver_kind)kind;
    return config->on_burst || MCODE_INVALID(error, "on_burst must be a function, not NULL");
}

static bool set_up(mcode_receiver *receiver, const mcode_receiver_config *given, mcode_error *error)
{
    const mcode_receiver_config *config = &receiver->config;
    if (!load_config(receiver, given, error) ||
        !(mcode_pulse_init(&receiver->shared.pulse, &receiver->arena) ||
          mcode_arena_check(&receiver->arena, error)) ||
        !create_chain(receiver, config->mirrored, &receiver->main, error) ||
        (config->finds_mirror && !config->mirrored &&
         !create_chain(receiver, true, &receiver->mirror, error)))
        return false;
    receiver->merger = (mcode_mirror_merger){deliver, receiver, config->samples_per_chip,
                                             .final_batch = INT64_MAX};
    mcode_receiver_reset(receiver);
    return mcode_receiver_set_offset(receiver, config->offset, error);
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
    mcode_destroy_object(receiver->main);
    mcode_destroy_object(receiver->mirror);
    mcode_mirror_merger_reset(&receiver->merger);
    mcode_destroy_object(receiver);
}

void mcode_receiver_reset(mcode_receiver *receiver)
{
    receiver->sample = 0;
    reset_chain(receiver->main);
    if (receiver->mirror)
        reset_chain(receiver->mirror);
    receiver->mirror_state = receiver->mirror_state == FOLLOWING ? FOLLOWING : LISTENING;
    mcode_mirror_merger_reset(&receiver->merger);
}

bool mcode_receiver_set_offset(mcode_receiver *receiver, double offset, mcode_error *error)
{
    return mcode_band_bank_set_offset(receiver->main->bank, offset, error) &&
           (!receiver->mirror || mcode_band_bank_set_offset(receiver->mirror->bank, offset, error));
}

/* This rests on the mirrored chain's own reports alone, so the plain one need not be waited for. */
static void end_window(mcode_receiver *receiver)
{
    chain *mirror = receiver->mirror;
    if (receiver->mirror_state == LISTENING || receiver->mirror_state == HEARING)
        mcode_band_bank_wait(mirror->bank);
    if (receiver->mirror_state == HEARING)
        receiver->mirror_state = LISTENING;
    else if (receiver->mirror_state == LISTENING && !mcode_band_bank_is_reading(mirror->bank))
        receiver->mirror_state = PAUSED;
    if (receiver->mirror_state == PAUSED &&
        receiver->sample % (MIRROR_WINDOWS * window_samples(receiver)) == 0) {
        reset_chain(mirror);
        receiver->mirror_state = LISTENING;
    }
}

void mcode_receiver_push(mcode_receiver *receiver, const mcode_complex *const *samples,
                         size_t count)
{
    const uint64_t window = window_samples(receiver);
    for (size_t done = 0, taken; done < count; done += taken) {
        const mcode_complex *rest[] = {samples[0] + done,
                                       samples[receiver->config.antennas - 1] + done};
        const uint64_t most = MCODE_MIN(window - receiver->sample % window, MIRROR_PIECE);
        taken = receiver->mirror ? MCODE_MIN(count - done, most) : count - done;
        mcode_band_bank_push(receiver->main->bank, rest, taken);
        if (receiver->mirror && receiver->mirror_state != PAUSED)
            mcode_band_bank_push(receiver->mirror->bank, rest, taken);
        receiver->sample += taken;
        if (receiver->mirror && receiver->sample % window == 0)
            end_window(receiver);
        merge_reports(receiver, false);
    }
}

bool mcode_receiver_check(const mcode_receiver *receiver, mcode_error *error)
{
    return (mcode_arena_check(&receiver->arena, NULL) &&
            mcode_arena_check(&receiver->main->arena, NULL) &&
            (!receiver->mirror || mcode_arena_check(&receiver->mirror->arena, NULL))) ||
           MCODE_FAIL(error, MCODE_OUT_OF_MEMORY,
                      "out of memory for a burst, which may have been lost");
}

void mcode_receiver_wait(mcode_receiver *receiver)
{
    mcode_band_bank_wait(receiver->main->bank);
    if (receiver->mirror)
        mcode_band_bank_wait(receiver->mirror->bank);
    merge_reports(receiver, false);
}

void mcode_receiver_set_hurried(mcode_receiver *receiver, bool is_hurried)
{
    receiver->shared.is_hurried = is_hurried;
}

void mcode_receiver_flush(mcode_receiver *receiver)
{
    mcode_band_bank_flush(receiver->main->bank);
    if (receiver->mirror && receiver->mirror_state != PAUSED)
        mcode_band_bank_flush(receiver->mirror->bank);
    merge_reports(receiver, true);
    mcode_receiver_reset(receiver);
}
