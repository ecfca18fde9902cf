/* Turns a detection of the chirp into a burst's position and carrier offset. The chirp cannot tell
 * a delay of one chip from an offset of one line, nor one period from the next; the sync word can.
 */
#ifndef MCODE_SYNC_ACQUISITION_H
#define MCODE_SYNC_ACQUISITION_H

#include "dsp/fft.h"
#include "sync/chirp_detector.h"

#define MCODE_CFO_MARGIN 1.25 /* what is searched, over the carrier offset that is promised */

enum {
    MCODE_ECHO_REACH = 18, /* chips on each side of the strongest path */
    /* The chips looked at: the window, two hops before it, and all that came since. */
    MCODE_SPAN_LEAD_PERIODS = 2 * MCODE_HOP_PERIODS,
    MCODE_SPAN_PERIODS =
        MCODE_SPAN_LEAD_PERIODS + MCODE_WINDOW_PERIODS + MCODE_DETECTION_DELAY * MCODE_HOP_PERIODS,
    MCODE_SYNC_SPAN_PERIODS = MCODE_SPAN_PERIODS - MCODE_CHIRP_PERIODS, /* may hold the sync word */
    MCODE_MAX_SPAN = MCODE_SPAN_PERIODS * MCODE_MAX_PERIOD,
};

typedef struct {
    const mcode_preamble *preamble;
    int64_t position; /* of the first chip on the strongest path */
    double frequency; /* radians per chip */
    bool is_steady;   /* its phase scattered no more than its amplitude did */
    bool is_clear;    /* its sync word was far too strong to be chance */
    bool is_guess;    /* its sync word was erased, so only its header can confirm it */
} mcode_lock;

/* Working memory. */
typedef struct {
    union {
        mcode_complex chips[MCODE_MAX_SPAN + 2 * MCODE_ECHO_REACH];
        /* Once those are combined, this holds the sync word's spectrum and the FFTs' output. */
        _Alignas(16) mcode_complex spectra[2][MCODE_SYNC_SPAN_PERIODS * MCODE_MAX_PERIOD];
    };
    mcode_complex combined[MCODE_MAX_SPAN + 1]; /* The last is for a sync word that has slipped. */
    mcode_fft ffts[MCODE_PROFILE_COUNT];        /* Each is as long as the sync word's span. */
    mcode_lock guess; /* for a burst whose sync word was erased, and the lines still to be tried */
    int next_guess;
    int guess_count;
} mcode_acquisition;

/* Returns false if no sync word follows the chirp, within `max_cfo` cycles per chip of the
 * carrier. */
bool mcode_acquire(mcode_acquisition *work, const mcode_chirp_detector *detector,
                   const mcode_detection *detection, const mcode_chip_ring *ring, double max_cfo,
                   mcode_lock *lock);

/* If that lock was only a guess, this gives the other ones in turn. */
bool mcode_next_guess(mcode_acquisition *work, mcode_lock *lock);

#endif
