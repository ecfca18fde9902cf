/* Finds the uplink's preambles. A carrier offset only shifts the chirp in time, so one correlation
 * sees every user at every offset. The code after the chirp then tells whose it is, and the
 * offset. */
#ifndef MCODE_UPLINK_SEARCH_H
#define MCODE_UPLINK_SEARCH_H

#include "frontend/frontend.h"
#include "uplink/code_screen.h"

enum {
    MCODE_UPLINK_WINDOW = MCODE_UPLINK_CHIRP_CHIPS, /* places of the chirp, searched at once */
    MCODE_UPLINK_DETECTIONS = 8,                    /* remembered for each user */
};

typedef struct {
    unsigned user;
    int64_t position; /* of the first chip on the strongest path */
    double frequency; /* radians per chip */
} mcode_uplink_lock;

typedef struct {
    int64_t position;
    double scale; /* the inverse of the residual's amplitude there, at the time */
} mcode_uplink_failure;

typedef struct {
    const mcode_frontend *frontend;
    const mcode_sample_span *span; /* It is the front end's. */
    const mcode_pulse *pulse;
    const mcode_uplink_code *codes;
    size_t users;
    size_t most_tries;  /* at the peaks of a window */
    int64_t most_shift; /* of the chirp by the carrier offset, in chips */
    float chirp_threshold;
    float code_threshold;
    mcode_fft fft;
    mcode_complex spectrum[2 * MCODE_UPLINK_WINDOW];

    int64_t window; /* the next one's first position */
    int64_t seen[MCODE_MAX_USERS][MCODE_UPLINK_DETECTIONS];
    size_t seen_count[MCODE_MAX_USERS];
    float strengths[MCODE_UPLINK_WINDOW];
    mcode_complex turned[MCODE_MAX_ANTENNAS][MCODE_UPLINK_CODE_CHIPS + 1];
    mcode_code_screen screen;
    mcode_chip_ring ring;
    mcode_uplink_failure failed[64]; /* the latest peaks that had no code */
    size_t failed_count;
} mcode_uplink_search;

/* The caller has set the fields up to `most_tries`, and zeroed the rest. */
bool mcode_uplink_search_init(mcode_uplink_search *search, double max_cfo, mcode_arena *arena);
void mcode_uplink_search_reset(mcode_uplink_search *search);

/* Looks again from here on, if it has gone past. */
void mcode_uplink_search_rewind(mcode_uplink_search *search, int64_t position);
/* Returns false when it has used up the samples. No burst is given twice. */
bool mcode_uplink_search_next(mcode_uplink_search *search, mcode_uplink_lock *lock);

#endif
