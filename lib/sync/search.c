#include "sync/search.h"

bool mcode_search_init(mcode_search *search, const mcode_sample_store *store,
                       const mcode_pulse *pulse, mcode_burst_kind kind, double deep_cfo,
                       mcode_arena *arena)
{
    search->store = store;
    search->pulse = pulse;
    search->profile_count = mcode_profile_count(kind);
    search->deep_cfo = deep_cfo;
    mcode_chirp_workspace workspace;
    mcode_chirp_workspace_init(&workspace, store->antennas, arena);
    for (size_t i = 0; i < search->profile_count; i++) {
        mcode_preamble_init(&search->preambles[i], kind, (mcode_profile)i);
        mcode_chirp_detector_init(&search->detectors[i], &search->preambles[i], store->antennas,
                                  &workspace, arena);
    }
    mcode_search_restart(search, 0);
    return !arena->failed;
}

void mcode_search_restart(mcode_search *search, int64_t position)
{
    search->ring.origin = position;
    search->ring.piece_count = 0;
    search->acquisition.next_line = search->acquisition.end_line;
    search->next_detector = search->profile_count;
    for (size_t i = 0; i < search->profile_count; i++)
        mcode_chirp_detector_reset(&search->detectors[i]);
}

bool mcode_search_next(mcode_search *search, mcode_lock *lock)
{
    if (mcode_next_guess(&search->acquisition, lock))
        return true;
    for (;;) {
        if (search->next_detector == search->profile_count) {
            if (!mcode_chip_ring_advance(&search->ring, search->store, search->pulse))
                return false;
            search->next_detector = 0;
        }
        const double max_cfo =
            search->next_detector < MCODE_PROFILE_DEEP ? MCODE_MAX_CFO : search->deep_cfo;
        mcode_chirp_detector *detector = &search->detectors[search->next_detector++];
        const mcode_detection *detection = mcode_chirp_detector_step(detector, &search->ring);
        if (detection &&
            mcode_acquire(&search->acquisition, detector, detection, &search->ring, max_cfo, lock))
            return true;
    }
}

int64_t mcode_search_earliest(const mcode_search *search)
{
    return mcode_search_position(search) - MCODE_MAX_SPAN;
}
