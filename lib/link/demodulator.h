/* Reads one segment of a burst. The first pass keeps up with the samples as they arrive. If its
 * result fails the check, further passes estimate the channel again from the whole burst and
 * cancel the echoes of the chips decided so far. */
#ifndef MCODE_LINK_DEMODULATOR_H
#define MCODE_LINK_DEMODULATOR_H

#include "link/list_decoder.h"
#include "modes/segments.h"
#include "sync/tracker.h"

/* Each saves some headers, and is one more chance for noise to pass the 20-bit check. */
enum { MCODE_HEADER_TRIALS = 8 };

typedef enum {
    MCODE_WAITING,
    MCODE_FADED, /* The signal is gone for now, but a coded segment may go on. */
    MCODE_PASSED,
    MCODE_FAILED,
} mcode_outcome;

typedef struct {
    mcode_segment segment;
    void *codec;
    mcode_receiver_kind receiver;
    mcode_check check;
    void *check_context;
    size_t trials; /* The list decoder gets this many after each pass. */
    float *llrs;   /* They are as in mcode_decisions. */
} mcode_reading;

/* A coded segment that fails is read in each of these ways in turn, as far as they may help. */
typedef enum {
    MCODE_READ_PLAINLY,
    MCODE_READ_WITHOUT_DRIFT,
    MCODE_READ_WITH_DRIFT,
    MCODE_READ_WITH_SLIPS,
} mcode_attempt;

typedef struct {
    mcode_tracker *tracker;
    const mcode_burst_model *model;
    mcode_equalizer equalizer;
    unsigned disabled; /* These are bits of mcode_guess. */
    bool is_hurried;   /* The owner may set this at any time, and a segment then gets one pass. */

    mcode_lock lock;
    mcode_training retraining;                  /* The burst is read again like this if it fails. */
    mcode_carrier_assumption other_carriers[5]; /* These are tried if the header fails. */
    size_t other_carrier_count;
    bool faded_in_preamble;
    mcode_reading reading;
    mcode_attempt attempt;
    size_t slip_count;  /* This many slips of the phase have been undone. */
    size_t faded_chips; /* The signal was absent in this many of the segment's. */
    size_t next_symbol;
    size_t waiting_chips;
    float waiting_variance; /* This is summed over those chips. */
    float
        waiting_weight; /* For a header's symbol, this sums the inverse variances of its blocks. */
    mcode_complex waiting[MCODE_MAX_SYMBOL_CHIPS + MCODE_MAX_BLOCK];
    mcode_candidates candidates;
    float expected_errors; /* A turbo decoder estimates this. */
    uint8_t bytes[MCODE_MAX_SEGMENT_BYTES];
    uint8_t earlier_bytes[MCODE_MAX_SEGMENT_BYTES];
} mcode_demodulator;

/* `demodulator` starts zeroed. It makes a tracker from `config`, which needs no user. */
bool mcode_demodulator_init(mcode_demodulator *demodulator, mcode_tracker_config config,
                            mcode_arena *arena);

/* Starts on a burst, and learns its channel. From now on the front end protects it. Returns
 * false if it turns out to be no burst within the range. */
bool mcode_demodulator_train(mcode_demodulator *demodulator, const mcode_lock *lock);

/* For a burst whose header has failed: learns its channel again with another assumption on its
 * carrier. Returns false if none is left to try. */
bool mcode_demodulator_try_other_carrier(mcode_demodulator *demodulator);

/* Starts on a segment. The tracker must have taken in all chips before it. Returns false if memory
 * is short. */
bool mcode_demodulator_begin(mcode_demodulator *demodulator, const mcode_reading *reading);

/* Goes as far as the samples allow. The segment's bits are then in `bytes`. */
mcode_outcome mcode_demodulator_run(mcode_demodulator *demodulator);

/* Returns whether a failed segment was read to its end, and noise, a fade or a cut may be to blame.
 */
bool mcode_demodulator_was_too_weak(const mcode_demodulator *demodulator);

/* Completes `bytes` for a segment that was given up part of the way, from what had come of it. */
void mcode_demodulator_erase_rest(mcode_demodulator *demodulator);

/* Makes the chips of a segment that passed certain, and learns the channel from them. */
void mcode_demodulator_confirm(mcode_demodulator *demodulator);

#endif
