/* Walks through the stream and finds the preambles of every profile. */
#ifndef MCODE_SYNC_SEARCH_H
#define MCODE_SYNC_SEARCH_H

#include "sync/acquisition.h"
#include "sync/offset_range.h"

typedef struct {
    const mcode_frontend *frontend;
    const mcode_pulse *pulse;
    size_t profile_count;
    mcode_chirp_detector detectors[MCODE_PROFILE_COUNT];
    double max_cfo;
    size_t next_detector; /* to look at the newest piece */
    mcode_chip_ring ring;
    mcode_acquisition acquisition;
} mcode_search;

/* `search` starts zeroed. `max_cfo` is as in mcode_receiver_config, and at most MCODE_BAND_CFO. */
bool mcode_search_init(mcode_search *search, const mcode_frontend *frontend,
                       const mcode_pulse *pulse, mcode_burst_kind kind, double max_cfo,
                       mcode_arena *arena);

/* Forgets what it has seen, and goes on from `position`. */
void mcode_search_restart(mcode_search *search, int64_t position);

/* Returns false when it has used up the samples, or those before position `end`. */
bool mcode_search_next(mcode_search *search, int64_t end, mcode_lock *lock);

/* The first position that it has not read. */
static inline int64_t mcode_search_position(const mcode_search *search)
{
    return mcode_chip_ring_position(&search->ring, search->ring.piece_count);
}

/* No lock, the latest or a later one, lies before this position. */
int64_t mcode_search_earliest(const mcode_search *search);
/* Every chirp that starts before this position has had a window to itself, and been dealt with. */
int64_t mcode_search_undecided(const mcode_search *search);

#endif
