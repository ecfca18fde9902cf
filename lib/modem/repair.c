#include "modem/repair.h"

#include "base/bits.h"
#include "base/numeric.h"

typedef struct {
    uint64_t members; /* a bit for each rival */
    size_t last;      /* the highest of them */
    float nats;
} rival_set;

void mcode_rivals_add(mcode_rivals *rivals, const mcode_rival *rival)
{
    if (rivals->count < MCODE_MAX_RIVALS)
        rivals->count++;
    else if (!(rival->nats < rivals->likeliest[MCODE_MAX_RIVALS - 1].nats))
        return;
    size_t place = rivals->count - 1;
    for (; place > 0 && rivals->likeliest[place - 1].nats > rival->nats; place--)
        rivals->likeliest[place] = rivals->likeliest[place - 1];
    rivals->likeliest[place] = *rival;
}

static void flip(const mcode_rivals *rivals, uint64_t members, uint8_t *bytes)
{
    for (; members; members &= members - 1) {
        const mcode_rival *rival = &rivals->likeliest[__builtin_ctzll(members)];
        mcode_bits_flip(bytes, rival->bit, rival->width, rival->flips);
    }
}

/* Queues `base` with the first rival from `next` on that none of its members excludes. */
static size_t queue_extension(const mcode_rivals *rivals, rival_set base, size_t next,
                              rival_set *queue, size_t queued)
{
    for (; next < rivals->count; next++) {
        const mcode_rival *rival = &rivals->likeliest[next];
        uint64_t others = base.members;
        while (others && rivals->likeliest[__builtin_ctzll(others)].bit != rival->bit)
            others &= others - 1;
        if (!others) {
            queue[queued] =
                (rival_set){base.members | UINT64_C(1) << next, next, base.nats + rival->nats};
            return queued + 1;
        }
    }
    return queued;
}

/* Every set follows from exactly one likelier set: by adding a rival, or by trading the last one
 * for a later one. */
bool mcode_repair(const mcode_rivals *rivals, size_t trials, mcode_check check, void *context,
                  uint8_t *bytes)
{
    rival_set queue[MCODE_MAX_TRIALS + 1];
    size_t queued = queue_extension(rivals, (rival_set){0}, 0, queue, 0);
    for (trials = MCODE_MIN(trials, (size_t)MCODE_MAX_TRIALS); trials > 0 && queued > 0; trials--) {
        size_t best = 0;
        for (size_t i = 1; i < queued; i++)
            if (queue[i].nats < queue[best].nats)
                best = i;
        const rival_set set = queue[best];
        queue[best] = queue[--queued];

        flip(rivals, set.members, bytes);
        if (check(context, bytes))
            return true;
        flip(rivals, set.members, bytes);

        const rival_set without_last = {.members = set.members ^ UINT64_C(1) << set.last,
                                        .nats = set.nats - rivals->likeliest[set.last].nats};
        queued = queue_extension(rivals, set, set.last + 1, queue, queued);
        queued = queue_extension(rivals, without_last, set.last + 1, queue, queued);
    }
    return false;
}
