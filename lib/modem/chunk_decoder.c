#include "modem/chunk_decoder.h"

#include "base/numeric.h"
#include "sync/acquisition.h"

enum {
    /* The longest preambles take this long to find. The costly uplink joins only then. */
    LEAD = MCODE_MAX_SPAN,
    /* Fewer waste less work on the overlap, and lose more bursts at each hand-over. */
    SETTLING_ROUNDS = 3,
    /* Two chunks overlap for that many bursts, which is a waste beyond this length. */
    LONGEST_BURST = MCODE_CHUNK_CHIPS / 5,
    PIECE = 4096,          /* samples, which stay in the cache */
    SETTLING_CHIPS = 4096, /* in which a new decoder learns of interference */
    LONGEST_SINGLE_BURST = 3 * MCODE_CHUNK_CHIPS / 8, /* likewise, and two would fill the memory */
    LONGEST_OVERLAP = 3 * MCODE_CHUNK_CHIPS / 4,
};
_Static_assert(2 * LEAD % MCODE_CHUNK_BATCH == 0, "the uplink joins between two batches");

static int64_t single_user_origin(int64_t number)
{
    return number * MCODE_CHUNK_CHIPS;
}

static int64_t uplink_origin(int64_t number)
{
    return number > 0 ? single_user_origin(number) + LEAD : 0;
}

/* A burst that began before the chunk is put at its start, and is the chunk before's to report. */
static void pass_on(const mcode_chunk_decoder *chunk, size_t sender, int64_t origin,
                    mcode_burst burst)
{
    if (origin > 0 && burst.sample < SETTLING_CHIPS / 2)
        return;
    burst.sample += (uint64_t)llround((double)origin * chunk->single_user_config.samples_per_chip);
    chunk->on_report(chunk->context,
                     &(mcode_timed_report){&burst, sender, chunk->sample / MCODE_CHUNK_BATCH});
}

static void pass_on_single_user(void *context, const mcode_burst *burst)
{
    const mcode_chunk_decoder *chunk = context;
    pass_on(chunk, MCODE_SINGLE_USER_SENDER, single_user_origin(chunk->number), *burst);
}

static void pass_on_uplink(void *context, const mcode_burst *burst)
{
    const mcode_chunk_decoder *chunk = context;
    pass_on(chunk, (size_t)burst->user, uplink_origin(chunk->number), *burst);
}

bool mcode_chunk_decoder_init(mcode_chunk_decoder *chunk, const mcode_receiver_config *config,
                              const mcode_receiver_shared *shared, mcode_arena *arena)
{
    chunk->single_user_config = chunk->uplink_config = *config;
    chunk->single_user_config.context = chunk->uplink_config.context = chunk;
    chunk->single_user_config.on_burst = pass_on_single_user;
    chunk->uplink_config.on_burst = pass_on_uplink;
    chunk->single_user = mcode_single_user_create(&chunk->single_user_config, shared, arena);
    if (chunk->single_user && config->users > 0)
        chunk->uplink = mcode_uplink_create(&chunk->uplink_config, shared, arena);
    return !arena->failed;
}

static void set_successor(mcode_chunk_decoder *chunk, int64_t successor)
{
    chunk->successor = successor;
    chunk->settling_round = 0;
    chunk->round_start = uplink_origin(successor);
}

void mcode_chunk_decoder_start(mcode_chunk_decoder *chunk, int64_t number, int64_t joined)
{
    mcode_single_user_reset(chunk->single_user);
    if (chunk->uplink)
        mcode_uplink_reset(chunk->uplink);
    chunk->number = number;
    chunk->sample = mcode_chunk_first_sample(number);
    set_successor(chunk, number + joined);
    chunk->has_handed_over = false;
}

/* The successor cannot cancel the bursts that began before it did. That harms the bursts that
 * overlap those, and less so the ones that overlap these. A round ends when all bursts that were
 * under way at its start have been reported. */
static bool has_uplink_settled(mcode_chunk_decoder *chunk, int64_t now)
{
    if (now < uplink_origin(chunk->successor))
        return false;
    const mcode_backlog backlog = mcode_uplink_backlog_of(chunk->uplink);
    if (backlog.longest > LONGEST_BURST) {
        set_successor(chunk, chunk->successor + 1);
    } else if (chunk->settling_round < SETTLING_ROUNDS &&
               uplink_origin(chunk->number) + backlog.start >= chunk->round_start) {
        chunk->settling_round++;
        chunk->round_start = now;
    }
    return chunk->settling_round == SETTLING_ROUNDS;
}

static void consider_stopping(mcode_chunk_decoder *chunk)
{
    const int64_t now = chunk->sample / 2;
    const mcode_backlog backlog = mcode_single_user_backlog_of(chunk->single_user);
    const int64_t boundary = single_user_origin(chunk->successor - chunk->number);
    const int64_t overlap = now - single_user_origin(chunk->successor);
    if (overlap > LONGEST_OVERLAP ||
        (backlog.longest > LONGEST_SINGLE_BURST && overlap > -MCODE_CHUNK_CHIPS / 2))
        set_successor(chunk, chunk->successor + 1);
    else
        chunk->has_handed_over = (!chunk->uplink || has_uplink_settled(chunk, now)) &&
                                 backlog.start > boundary + SETTLING_CHIPS;
}

/* Both kinds of burst get the same samples in the same pieces, which fixes the order of their
 * reports. */
void mcode_chunk_decoder_push(mcode_chunk_decoder *chunk, const mcode_complex *const *samples,
                              size_t count)
{
    const bool has_uplink = chunk->uplink && chunk->sample >= 2 * uplink_origin(chunk->number);
    for (size_t done = 0, taken; done < count; done += taken) {
        const mcode_complex *rest[] = {samples[0] + done,
                                       samples[chunk->single_user_config.antennas - 1] + done};
        taken = MCODE_MIN(count - done, chunk->uplink ? mcode_uplink_room(chunk->uplink) : PIECE);
        mcode_single_user_push(chunk->single_user, rest, taken);
        if (has_uplink)
            mcode_uplink_push(chunk->uplink, rest, taken);
    }
    chunk->sample += (int64_t)count;
    if (chunk->sample % MCODE_CHUNK_BATCH == 0)
        consider_stopping(chunk);
}

void mcode_chunk_decoder_flush(mcode_chunk_decoder *chunk)
{
    mcode_single_user_flush(chunk->single_user);
    if (chunk->uplink)
        mcode_uplink_flush(chunk->uplink);
}
