#include "sync/search.h"

#include <pthread.h>
#include <string.h>

/* Made when first needed, and then only read. They last as long as the process. */
typedef struct {
    mcode_arena arena;
    bool is_made;
    mcode_comb_plan plans[MCODE_PROFILE_COUNT];
    mcode_preamble preambles[MCODE_PROFILE_COUNT];
} search_tables;

/* NULL if memory is short. */
static const search_tables *tables_for(mcode_burst_kind kind)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static search_tables of_kind[2];
    search_tables *tables = &of_kind[kind];
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < mcode_profile_count(kind) && !tables->is_made; i++) {
        mcode_preamble *preamble = &tables->preambles[i];
        mcode_preamble_init(preamble, kind, (mcode_profile)i);
        mcode_comb_plan_init(&tables->plans[i], preamble->chips, preamble->period, NULL,
                             &tables->arena);
    }
    const bool is_made = tables->is_made = !tables->arena.failed;
    if (!is_made)
        mcode_arena_release(&tables->arena);
    pthread_mutex_unlock(&lock);
    return is_made ? tables : NULL;
}

_Static_assert(MCODE_SYNC_SPAN_PERIODS <= MCODE_MAX_ANTENNAS * MCODE_WINDOW_PERIODS,
               "the detectors' bins hold the input of the acquisition's FFTs");

bool mcode_search_init(mcode_search *search, const mcode_frontend *frontend,
                       const mcode_pulse *pulse, mcode_burst_kind kind, double max_cfo,
                       mcode_arena *arena)
{
    search->frontend = frontend;
    search->pulse = pulse;
    search->profile_count = mcode_profile_count(kind);
    search->max_cfo = max_cfo;
    const size_t antennas = mcode_frontend_span(frontend)->antennas;
    mcode_chirp_workspace *workspace;
    MCODE_TAKE(arena, workspace, 1);
    const search_tables *tables = tables_for(kind);
    arena->failed |= !tables;
    for (size_t i = 0; i < search->profile_count && !arena->failed; i++) {
        mcode_chirp_detector_init(&search->detectors[i], &tables->preambles[i], &tables->plans[i],
                                  antennas, workspace);
        mcode_fft *fft = &search->acquisition.ffts[i];
        *fft = (mcode_fft){workspace->bins, .out = search->acquisition.spectra[1]};
        mcode_fft_plan(fft, MCODE_SYNC_SPAN_PERIODS * tables->preambles[i].period, arena);
    }
    mcode_search_restart(search, 0);
    return !arena->failed;
}

void mcode_search_restart(mcode_search *search, int64_t position)
{
    search->ring.origin = position;
    search->ring.piece_count = 0;
    search->acquisition.guess_count = 0;
    search->next_detector = search->profile_count;
    for (size_t i = 0; i < search->profile_count; i++)
        memset(search->detectors[i].recent, 0, sizeof search->detectors[i].recent);
}

bool mcode_search_next(mcode_search *search, int64_t end, mcode_lock *lock)
{
    if (mcode_next_guess(&search->acquisition, lock))
        return true;
    for (;;) {
        if (search->next_detector == search->profile_count) {
            if (mcode_search_position(search) + MCODE_PIECE_CHIPS + MCODE_MATCHED_REACH > end ||
                !mcode_chip_ring_advance(&search->ring, search->frontend, search->pulse, false))
                return false;
            search->next_detector = 0;
        }
        const double max_cfo = search->next_detector < MCODE_PROFILE_DEEP
                                   ? mcode_short_preamble_cfo(search->max_cfo)
                                   : search->max_cfo;
        mcode_chirp_detector *detector = &search->detectors[search->next_detector++];
        const mcode_detection *detection = mcode_chirp_detector_step(detector, &search->ring);
        if (detection &&
            mcode_acquire(&search->acquisition, detector, detection, &search->ring, max_cfo,
                          lock) &&
            lock->position >= mcode_search_earliest(search))
            return true;
    }
}

int64_t mcode_search_earliest(const mcode_search *search)
{
    return MCODE_MAX(mcode_search_position(search) - MCODE_MAX_SPAN,
                     search->ring.origin - (int64_t)MCODE_HOP_PERIODS * MCODE_MAX_PERIOD);
}

int64_t mcode_search_undecided(const mcode_search *search)
{
    size_t reach = 0;
    for (size_t i = 0; i < search->profile_count; i++) {
        size_t periods = MCODE_WINDOW_PERIODS + MCODE_HOP_PERIODS;
        for (size_t age = 0; age <= MCODE_DETECTION_DELAY; age++)
            periods = search->detectors[i].recent[age].score > 1 ? MCODE_SPAN_PERIODS : periods;
        reach = MCODE_MAX(reach, periods * search->detectors[i].preamble->period);
    }
    return MCODE_MAX(mcode_search_position(search) - (int64_t)reach, search->ring.origin);
}
