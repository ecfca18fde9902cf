/* Finds a signal that repeats a known code under unknown data: where it begins, its carrier and its
 * clock, and a first reading of its symbols, from which a tracker can learn the channel. */
#ifndef MCODE_SYNC_CODE_ACQUISITION_H
#define MCODE_SYNC_CODE_ACQUISITION_H

#include "base/arena.h"
#include "frontend/frontend.h"
#include "sync/code_search.h"
#include "sync/pulse.h"

enum {
    MCODE_MAX_WINDOW_PERIODS = 128,
    MCODE_SPAN_WINDOWS = 3, /* the one in which it is seen, and one on each side */
    MCODE_MOST_SLIP = 12,   /* half chips by which the clock may move a period within those */
};

/* Symbols are judged as if their SNR were at most this, so that one alone decides nothing, and a
 * strong signal's fade or ragged start does not count as its absence. */
#define MCODE_MOST_JUDGED_SNR 10.0
/* And at least this, or noise would keep a lost signal alive. */
#define MCODE_LEAST_JUDGED_SNR 1.5
/* The noise counts as no further than this under the signal. A symbol 15 dB down is then absent. */
#define MCODE_LEVEL_RANGE 80.0

typedef struct {
    double position;  /* of the first chip's centre */
    double drift;     /* each chip lasts 1 + drift positions */
    double frequency; /* radians per chip */
    bool is_qpsk;
    double snr; /* of a symbol */
    size_t symbol_count;
    mcode_complex symbols[MCODE_MAX_WINDOW_PERIODS]; /* in phase, over the root of the noise */
} mcode_code_lock;

typedef struct {
    const mcode_frontend *frontend;
    const mcode_pulse *pulse;
    const mcode_complex *code;
    size_t chips;
    size_t periods; /* in a window */
    double threshold;
    mcode_scan_input window;
    mcode_correlator correlator;

    int64_t next;                /* the window to look at */
    int64_t earliest;            /* no signal begins before this */
    mcode_code_signal detection; /* in that window, if its code is not NULL */

    mcode_complex *samples[2];
    mcode_complex *matched[2]; /* the span, on whole and on half chips */
    double least_noise;        /* that a despread period is held against */
    float snr[MCODE_SPAN_WINDOWS * MCODE_MAX_WINDOW_PERIODS][2 * MCODE_MOST_SLIP + 1];
} mcode_code_acquisition;

/* `acquisition` starts zeroed. The code has a mean power of 2, and outlives it. `max_cfo` is in
 * cycles per chip. */
bool mcode_code_acquisition_init(mcode_code_acquisition *acquisition,
                                 const mcode_frontend *frontend, const mcode_pulse *pulse,
                                 const mcode_complex *code, size_t chips, double max_cfo,
                                 mcode_arena *arena);

/* Goes on from `position`, and takes no signal to begin before it. */
void mcode_code_acquisition_restart(mcode_code_acquisition *acquisition, int64_t position);
/* Returns false when it has used up the samples. */
bool mcode_code_acquisition_next(mcode_code_acquisition *acquisition, mcode_code_lock *lock);

/* Returns the length of the windows in which a code of this many chips is searched for. */
size_t mcode_code_window_chips(size_t chips);

#endif
