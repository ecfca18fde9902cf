/* Reads one segment of a burst. The first pass keeps up with the samples as they arrive. If its
 * result fails the check, further passes estimate the channel again from the whole burst and
 * cancel the echoes of the chips decided so far. */
#ifndef MCODE_LINK_DEMODULATOR_H
#define MCODE_LINK_DEMODULATOR_H

#include "link/list_decoder.h"
#include "modes/segments.h"
#include "sync/training.h"

enum {
    MCODE_PULSE_TAIL =
        5, /* chips of a pulse that are waited for. More would gain little, and add latency */
    /* Each saves some headers, and is one more chance for noise to pass the 20-bit check. */
    MCODE_HEADER_TRIALS = 8,
};

typedef enum { MCODE_WAITING, MCODE_PASSED, MCODE_FAILED } mcode_outcome;

typedef struct {
    mcode_segment segment;
    void *codec;
    mcode_receiver_kind receiver;
    mcode_check check;
    void *check_context;
    size_t trials; /* of list decoding, after each pass */
    float *llrs;   /* as in mcode_decisions */
} mcode_reading;

typedef struct {
    mcode_burst_model model;
    mcode_tracker tracker;
    mcode_equalizer equalizer;

    bool is_hurried; /* the owner may set it at any time: a segment then gets one pass */

    mcode_lock lock;
    bool was_restless; /* the tracker has had to follow a fast change */
    mcode_reading reading;
    size_t next_block; /* to equalize */
    size_t next_symbol;
    size_t refreshed_block; /* where the paths were last looked for */
    double recent_ebn0;     /* a running mean, which tells that the burst is still there */
    double ample_ebn0;      /* from which the tracker may coast */
    size_t waiting_chips;
    float waiting_variance; /* summed over those chips */
    mcode_complex waiting[MCODE_MAX_SYMBOL_CHIPS + MCODE_MAX_BLOCK];
    mcode_candidates candidates;
    float expected_errors; /* as a turbo decoder sees it */
    uint8_t bytes[MCODE_MAX_SEGMENT_BYTES];
    uint8_t earlier_bytes[MCODE_MAX_SEGMENT_BYTES];
} mcode_demodulator;

/* `demodulator` starts zeroed. */
bool mcode_demodulator_init(mcode_demodulator *demodulator, mcode_excision *excision,
                            const mcode_pulse *pulse, size_t max_chips, mcode_arena *arena);

/* Starts on a burst, and learns its channel. From now on the excision spares it. */
void mcode_demodulator_train(mcode_demodulator *demodulator, const mcode_lock *lock);

/* After a burst: has the excision cut from `position` on as it does for a search. */
void mcode_demodulator_end_burst(mcode_demodulator *demodulator, int64_t position);

/* Starts on a segment. The tracker must have taken in all chips before it. */
void mcode_demodulator_begin(mcode_demodulator *demodulator, const mcode_reading *reading);

/* Goes as far as the store allows. The segment's bits are then in `bytes`. */
mcode_outcome mcode_demodulator_run(mcode_demodulator *demodulator);

/* For a segment that failed: true if it was read to its end, and noise or a cut may be to blame. */
bool mcode_demodulator_was_too_weak(const mcode_demodulator *demodulator);

/* Completes `bytes` for a segment that was given up part of the way, from what had come of it. */
void mcode_demodulator_erase_rest(mcode_demodulator *demodulator);

/* Makes the chips of a segment that passed certain, and learns the channel from them. */
void mcode_demodulator_confirm(mcode_demodulator *demodulator);

#endif
