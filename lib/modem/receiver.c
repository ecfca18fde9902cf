/* The public receiver. Until it has heard a burst it may run two chains, of which the second takes
 * I and Q as swapped. The first to hear one stays. So as to cost little, the second listens to the
 * start of the input, and then to an eighth of it. */
#include <multicode/receiver.h>

#include "base/error.h"
#include "base/numeric.h"
#include "frontend/input_stage.h"
#include "modem/scheduler.h"

/* A longer window holds slower bursts whole. More windows between two cost less, but a mirrored
 * signal that starts late waits longer. */
enum { MIRROR_WINDOW_CHIPS = 1 << 21, MIRROR_WINDOWS = 8 };

/* From the samples to the reports. */
typedef struct {
    mcode_arena arena;
    mcode_receiver *owner;
    mcode_receiver_config config;
    uint64_t first_sample;
    mcode_input_stage input;
    mcode_scheduler *scheduler;
} chain;

struct mcode_receiver {
    mcode_arena arena;
    mcode_receiver_config config;
    mcode_receiver_shared shared;
    uint64_t sample;
    chain *main;
    chain *mirror;      /* NULL unless both still listen */
    const chain *heard; /* the first that read a header */
};

static void report(void *context, const mcode_burst *burst)
{
    const chain *self = context;
    mcode_receiver *receiver = self->owner;
    mcode_burst whole = *burst;
    whole.sample += self->first_sample;
    whole.mirrored = self->config.mirrored;
    if (whole.is_fragment && !receiver->config.reads_fragments) {
        whole.ok = whole.is_fragment = false;
        whole.mode = "unknown";
        whole.packet = (mcode_packet){0};
        whole.guess = NULL;
    }
    receiver->heard = receiver->heard ? receiver->heard : self;
    if (receiver->heard == self)
        receiver->config.on_burst(receiver->config.context, &whole);
}

static bool create_chain(mcode_receiver *receiver, bool mirrored, chain **made, mcode_error *error)
{
    chain *self = *made = mcode_allocate(1, sizeof *self, error);
    if (!self)
        return false;
    mcode_receiver_config *config = &self->config;
    self->owner = receiver;
    *config = receiver->config;
    config->mirrored = mirrored;
    config->on_burst = report;
    config->context = self;
    self->input.keeps_rate = mcode_scheduler_resamples(config);
    mcode_input_stage_init(&self->input, config->antennas, config->samples_per_chip, mirrored,
                           &self->arena);
    self->scheduler = mcode_scheduler_create(config, &receiver->shared, &self->arena, error);
    return mcode_arena_check(&self->arena, error) && self->scheduler;
}

static void reset_chain(chain *self)
{
    self->first_sample = self->owner->sample;
    mcode_input_stage_reset(&self->input);
    mcode_scheduler_reset(
        self->scheduler, self == self->owner->mirror ? MIRROR_WINDOW_CHIPS / MCODE_CHUNK_CHIPS : 1);
}

static void decode(void *context, const mcode_complex *const *samples, size_t count)
{
    chain *self = context;
    mcode_scheduler_push(self->scheduler, samples, count);
    /* The other chain's memory is freed before a long burst fills this one's. */
    if (!self->owner->heard && mcode_scheduler_has_header(self->scheduler))
        self->owner->heard = self;
}

static void flush_chain(chain *self)
{
    mcode_input_stage_flush(&self->input, decode, self);
    mcode_scheduler_flush(self->scheduler);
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
                           MCODE_MAX_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("antennas", config->antennas, 1, MCODE_MAX_ANTENNAS, error) ||
        !mcode_check_range("max_cfo", config->max_cfo, 0, MCODE_MAX_CFO, error) ||
        !mcode_check_range("threads", config->threads, 1, MCODE_MAX_RECEIVER_THREADS, error) ||
        !mcode_check_range("users", config->users, 0, MCODE_MAX_USERS, error) ||
        !mcode_find_name("receiver", config->receiver, kinds, MCODE_COUNT(kinds), &kind, error))
        return false;
    receiver->shared.kind = (mcode_receiver_kind)kind;
    return config->on_burst || MCODE_INVALID(error, "on_burst must be a function, not NULL");
}

static bool set_up(mcode_receiver *receiver, const mcode_receiver_config *given, mcode_error *error)
{
    const mcode_receiver_config *config = &receiver->config;
    return load_config(receiver, given, error) &&
           (mcode_pulse_init(&receiver->shared.pulse, &receiver->arena) ||
            mcode_arena_check(&receiver->arena, error)) &&
           create_chain(receiver, config->mirrored, &receiver->main, error) &&
           (!config->finds_mirror || config->mirrored ||
            create_chain(receiver, true, &receiver->mirror, error)) &&
           mcode_receiver_set_offset(receiver, config->offset, error);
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
    mcode_destroy_object(receiver);
}

void mcode_receiver_reset(mcode_receiver *receiver)
{
    receiver->sample = 0;
    reset_chain(receiver->main);
    if (receiver->mirror)
        reset_chain(receiver->mirror);
}

bool mcode_receiver_set_offset(mcode_receiver *receiver, double offset, mcode_error *error)
{
    return mcode_input_stage_set_offset(&receiver->main->input, offset, error) &&
           (!receiver->mirror ||
            mcode_input_stage_set_offset(&receiver->mirror->input, offset, error));
}

static void listen_for_mirror(mcode_receiver *receiver, const mcode_complex *const *samples,
                              size_t count, uint64_t window)
{
    chain *mirror = receiver->mirror;
    const uint64_t place = receiver->sample % (MIRROR_WINDOWS * window);
    if (!receiver->heard && place == 0)
        reset_chain(mirror);
    if (receiver->heard ? receiver->heard == mirror : place < window)
        mcode_input_stage_push(&mirror->input, samples, count, decode, mirror);
    if (place + count == window)
        mcode_receiver_wait(receiver);
    if (!receiver->heard)
        return;
    mcode_destroy_object(receiver->heard == mirror ? receiver->main : mirror);
    receiver->main = receiver->heard == mirror ? mirror : receiver->main;
    receiver->mirror = NULL;
}

void mcode_receiver_push(mcode_receiver *receiver, const mcode_complex *const *samples,
                         size_t count)
{
    const uint64_t window = (uint64_t)(MIRROR_WINDOW_CHIPS * receiver->config.samples_per_chip);
    for (size_t done = 0, taken; done < count; done += taken, receiver->sample += taken) {
        const mcode_complex *rest[] = {samples[0] + done,
                                       samples[receiver->config.antennas - 1] + done};
        taken = receiver->mirror ? MCODE_MIN(count - done, window - receiver->sample % window)
                                 : count - done;
        mcode_input_stage_push(&receiver->main->input, rest, taken, decode, receiver->main);
        if (receiver->mirror)
            listen_for_mirror(receiver, rest, taken, window);
    }
}

void mcode_receiver_wait(mcode_receiver *receiver)
{
    mcode_scheduler_wait(receiver->main->scheduler);
    if (receiver->mirror)
        mcode_scheduler_wait(receiver->mirror->scheduler);
}

void mcode_receiver_set_hurried(mcode_receiver *receiver, bool is_hurried)
{
    receiver->shared.is_hurried = is_hurried;
}

void mcode_receiver_flush(mcode_receiver *receiver)
{
    flush_chain(receiver->main);
    if (receiver->mirror)
        flush_chain(receiver->mirror);
    mcode_receiver_reset(receiver);
}
