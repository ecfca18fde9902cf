/* A detector's second choices, the likeliest first, which the list decoder tries. */
#ifndef MCODE_MODES_CANDIDATES_H
#define MCODE_MODES_CANDIDATES_H

#include <multicode/api.h>

enum { MCODE_MAX_CANDIDATES = 64 };

/* Another reading of one field of bits. Candidates with the same `bit` exclude one another. */
typedef struct {
    size_t bit;
    unsigned width;
    uint64_t flips;
    float nats; /* by which it is less likely than the decision */
} mcode_candidate;

typedef struct {
    size_t count;
    mcode_candidate likeliest[MCODE_MAX_CANDIDATES];
} mcode_candidates;

static inline void mcode_candidates_add(mcode_candidates *candidates,
                                        const mcode_candidate *candidate)
{
    if (candidates->count < MCODE_MAX_CANDIDATES)
        candidates->count++;
    else if (!(candidate->nats < candidates->likeliest[MCODE_MAX_CANDIDATES - 1].nats))
        return;
    size_t place = candidates->count - 1;
    for (; place > 0 && candidates->likeliest[place - 1].nats > candidate->nats; place--)
        candidates->likeliest[place] = candidates->likeliest[place - 1];
    candidates->likeliest[place] = *candidate;
}

#endif
