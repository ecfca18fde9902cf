/* Channel estimation and tracking. Within block b, antenna a receives at time t, in chips,
 *
 *     r_a(t) = e^(j (theta_b + omega_b (t - t_b))) sum_l g_alb sum_n x[n] p(t - n - tau_b - d_l)
 *              + noise
 *
 * where x are the chips, p is the pulse, t_b the block's middle, and path l has the delay d_l and
 * the gain g. The timing tau, the phase theta and each gain follow a local linear trend,
 *
 *     level[b + 1] = level[b] + slope[b] + w,    slope[b + 1] = slope[b] + w',
 *
 * each with a Kalman filter of its own. The phase and the gains have several, for several variances
 * of w, and use the likeliest. The phase's slope may also have a steady rate, which is the
 * carrier's drift. Correlating the residual with the expected chips measures the block's response
 * h. With the predicted response m, and its derivative m' by the delay,
 *
 *     phase error = arg <h, m>,    timing error = Re <h, m'> / |m'|^2,
 *
 * where the second is taken at the measured phase, with the part of m' along m removed. The gains
 * are h's projections on the paths' pulses.
 *
 * mcode_tracker_step is the one loop that follows a signal forwards. Its users differ only in where
 * the expected chips come from: decisions, pilots, a code times soft symbols, or the uplink's
 * canceller. mcode_tracker_refine goes back, smooths from both sides, and finds the delays. */
#ifndef MCODE_SYNC_TRACKER_H
#define MCODE_SYNC_TRACKER_H

#include "dsp/wandering_phase.h"
#include "sync/burst_model.h"

enum {
    MCODE_MAX_REFINED_BLOCKS = 48, /* More are refined in pieces. */
    MCODE_FAST_HYPOTHESIS = 2,     /* From this linewidth on, a phase moves within a block. */
};

typedef struct mcode_tracker mcode_tracker;

typedef struct {
    mcode_frontend *frontend;
    const mcode_pulse *pulse;
    bool has_any_spectrum; /* The chips need not be white, and are handed on with their channel. */
    size_t code_chips;     /* Unless this is 0, they repeat a code of this length. */
    bool is_residual;      /* The model has the same field. */
    unsigned disabled;     /* These are bits of mcode_guess. */
    mcode_buffer *chips;   /* Unless it is NULL, trackers that take turns share this room. */
    /* Writes the expected chips as far as `block`, which has arrived and is predicted, allows.
     * Returns how many of the burst's chips are known then. */
    size_t (*expect)(void *user, size_t block);
    /* A user that subtracts its signal from the samples has this too. It is called before the
     * blocks from `block` on are measured, and puts the signal and its chips back. Such a user
     * waits for the samples itself, and protects its signal itself. */
    void (*restore)(void *user, size_t block);
    void *user;
} mcode_tracker_config;

/* Returns NULL if memory is short. */
mcode_tracker *mcode_tracker_create(const mcode_tracker_config *config, mcode_arena *arena);
/* The result stays up to date for as long as the tracker lasts. */
const mcode_burst_model *mcode_tracker_model(const mcode_tracker *tracker);
/* Makes room for a burst of this length, which may move the model's chips and blocks. Returns false
 * if memory is short. The longest preamble always has room. */
bool mcode_tracker_reserve(mcode_tracker *tracker, size_t chips, size_t block_chips);

/* What the search has found. The model must hold the chips of the first `block_count` blocks. */
typedef struct {
    double position;
    double drift; /* Each chip lasts 1 + drift positions. */
    double frequency;
    size_t block_chips;
    size_t block_count;
    int rounds;       /* The first finds the paths, with the signal itself as noise. */
    bool keeps_steps; /* No step of the radio's gain is undone. */
} mcode_training;

typedef struct {
    bool has_rate; /* The turn in a block changes by `rate` radians a block, and that is not
                      estimated. */
    double rate;
    bool drifts;  /* Without that, the estimate is applied even before it is clear. */
    bool is_held; /* The carrier is not followed, so the gains take all that fading does to it. */
} mcode_carrier_assumption;

/* Starts afresh, and learns the channel from known chips. */
void mcode_tracker_learn(mcode_tracker *tracker, const mcode_training *training);
/* Has `learn` do that for the chips between two positions. If something was cut from those, it
 * tries each extent of cutting, and leaves the one that gives the best SNR. Unless its user
 * subtracts it, the signal is protected from there on. */
void mcode_tracker_choose_cuts(mcode_tracker *tracker, int64_t from, int64_t to,
                               void (*learn)(void *context, const void *found), void *context,
                               const void *found);
/* Does both for a preamble. Returns false if that is the edge of a burst on another carrier. */
bool mcode_tracker_train(mcode_tracker *tracker, const mcode_lock *lock);
/* Returns the carrier's rate as the latest blocks show it, however unsure that is. */
mcode_rate_estimate mcode_tracker_measured_rate(const mcode_tracker *tracker);
/* It holds from the next block on. At first nothing is assumed. */
void mcode_tracker_assume(mcode_tracker *tracker, mcode_carrier_assumption assumption);
/* Adds the signal, as it was last tracked, to those that the front end protects. */
void mcode_tracker_protect(const mcode_tracker *tracker);

/* Goes on to a stretch, with a new lock. The blocks before it must have been tracked. */
void mcode_tracker_begin(mcode_tracker *tracker, const mcode_stretch *stretch);

typedef enum {
    MCODE_TRACK_WAITING, /* The next block's samples have not arrived. */
    MCODE_TRACK_FOLLOWING,
    MCODE_TRACK_LOST, /* The model's lock detector has the cause. More steps may still be taken. */
    MCODE_TRACK_DONE, /* The stretch has no more blocks. */
} mcode_tracking;

/* Predicts the next block, and asks for its expected chips. Then it measures, or coasts through,
 * the blocks whose chips are known, tests the lock, and looks for paths again when that is due. */
mcode_tracking mcode_tracker_step(mcode_tracker *tracker);
/* A user that decides soft symbols gives the lock detector what they show, up to chip `end`. */
void mcode_tracker_add_evidence(mcode_tracker *tracker, size_t end,
                                const mcode_lock_evidence *evidence);

/* Fills in a block that has not been tracked with its prediction. */
void mcode_tracker_predict(mcode_tracker *tracker, size_t block);
/* Takes the chips from `count` on as unknown. */
void mcode_tracker_set_known(mcode_tracker *tracker, size_t count);
/* Estimates the blocks from `first` up to `end` again, and forgets any later ones. Those before the
 * preamble's `first_block` are extrapolated. */
void mcode_tracker_refine(mcode_tracker *tracker, size_t first, size_t end);
/* Forgets the blocks from `count` on, and any doubt of the lock. No step may follow before the next
 * refining. */
void mcode_tracker_rewind(mcode_tracker *tracker, size_t count);
/* For a signal without an end: forgets the first `count` blocks, so that chip and block numbers
 * start again from there, and moves delay 0 back onto the first path. */
void mcode_tracker_slide(mcode_tracker *tracker, size_t count);
/* Turns the carrier's phase in the blocks from `first` on. Only refining may follow. */
void mcode_tracker_turn(mcode_tracker *tracker, size_t first, double radians);
/* Holds each block's `chip_variance` within these. */
void mcode_tracker_bound_variance(mcode_tracker *tracker, float least, float most);
/* Gives each block the mean noise of all, since a block's pilots alone show it too roughly. */
void mcode_tracker_pool_noise(mcode_tracker *tracker);

#endif
