#include "link/list_decoder.h"

#include "base/bits.h"
#include "base/numeric.h"

typedef struct {
    uint64_t members; /* a bit for each candidate */
    size_t last;      /* the highest of them */
    float nats;
} candidate_set;

static void flip(const mcode_candidates *candidates, uint64_t members, uint8_t *bytes)
{
    for (; members; members &= members - 1) {
        const mcode_candidate *candidate = &candidates->likeliest[__builtin_ctzll(members)];
        mcode_bits_flip(bytes, candidate->bit, candidate->width, candidate->flips);
    }
}

/* Queues `base` with the first candidate from `next` on that none of its members excludes. */
static size_t queue_extension(const mcode_candidates *candidates, candidate_set base, size_t next,
                              candidate_set *queue, size_t queued)
{
    for (; next < candidates->count; next++) {
        const mcode_candidate *candidate = &candidates->likeliest[next];
        uint64_t others = base.members;
        while (others && candidates->likeliest[__builtin_ctzll(others)].bit != candidate->bit)
            others &= others - 1;
        if (!others) {
            queue[queued] = (candidate_set){base.members | UINT64_C(1) << next, next,
                                            base.nats + candidate->nats};
            return queued + 1;
        }
    }
    return queued;
}

/* Every set follows from exactly one likelier set: by adding a candidate, or by trading the last
 * one for a later one. */
bool mcode_list_decode(const mcode_candidates *candidates, size_t trials, mcode_check check,
                       void *context, uint8_t *bytes)
{
    candidate_set queue[MCODE_MAX_TRIALS + 1];
    size_t queued = queue_extension(candidates, (candidate_set){0}, 0, queue, 0);
    for (trials = MCODE_MIN(trials, (size_t)MCODE_MAX_TRIALS); trials > 0 && queued > 0; trials--) {
        size_t best = 0;
        for (size_t i = 1; i < queued; i++)
            if (queue[i].nats < queue[best].nats)
                best = i;
        const candidate_set set = queue[best];
        queue[best] = queue[--queued];

        flip(candidates, set.members, bytes);
        if (check(context, bytes))
            return true;
        flip(candidates, set.members, bytes);

        const candidate_set without_last = {.members = set.members ^ UINT64_C(1) << set.last,
                                            .nats =
                                                set.nats - candidates->likeliest[set.last].nats};
        queued = queue_extension(candidates, set, set.last + 1, queue, queued);
        queued = queue_extension(candidates, without_last, set.last + 1, queue, queued);
    }
    return false;
}
