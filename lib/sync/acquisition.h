/* Turns a detection of the chirp into a burst's position and carrier offset. The chirp cannot tell
 * a delay of one chip from an offset of one line, nor one period from the next; the sync word can.
 */
#ifndef MCODE_SYNC_ACQUISITION_H
#define MCODE_SYNC_ACQUISITION_H

#include "sync/chirp_detector.h"

#define MCODE_CFO_MARGIN 1.25 /* what is searched, over the carrier offset that is promised */

enum {
    MCODE_ECHO_REACH = 18, /* chips on each side of the strongest path */
    /* The chips looked at: the window, two hops before it, and all that came since. */
    MCODE_SPAN_LEAD_PERIODS = 2 * MCODE_HOP_PERIODS,
    MCODE_SPAN_PERIODS =
        MCODE_SPAN_LEAD_PERIODS + MCODE_WINDOW_PERIODS + MCODE_DETECTION_DELAY * MCODE_HOP_PERIODS,
    MCODE_MAX_SPAN = MCODE_SPAN_PERIODS * MCODE_MAX_PERIOD,
};

typedef struct {
    const mcode_preamble *preamble;
    int64_t position; /* of the first chip on the strongest path */
    double frequency; /* radians per chip */
    bool is_steady;   /* its phase scattered no more than its amplitude did */
    bool is_guess;    /* its sync word was erased, so only its header can confirm it */
} mcode_lock;

/* Working memory. */
typedef struct {
    mcode_complex chips[MCODE_MAX_SPAN + 2 * MCODE_ECHO_REACH];
    mcode_complex combined[MCODE_MAX_SPAN];
    mcode_complex sync_word[MCODE_SYNC_PERIODS * MCODE_MAX_PERIOD];
    mcode_lock guess; /* for a burst whose sync word was erased, and the lines still to be tried */
    int next_line;
    int end_line;
} mcode_acquisition;

/* Returns false if no sync word follows the chirp, within `max_cfo` cycles per chip of the
 * carrier. */
bool mcode_acquire(mcode_acquisition *work, const mcode_chirp_detector *detector,
                   const mcode_detection *detection, const mcode_chip_ring *ring, double max_cfo,
                   mcode_lock *lock);

/* If that lock was only a guess, this gives the other ones in turn. */
bool mcode_next_guess(mcode_acquisition *work, mcode_lock *lock);

#endif
