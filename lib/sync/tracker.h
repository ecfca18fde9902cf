/* Channel estimation and tracking. Within block b, antenna a receives at time t, in chips,
 *
 *     r_a(t) = e^(j (theta_b + omega_b (t - t_b))) sum_l g_alb sum_n x[n] p(t - n - tau_b - d_l)
 *              + dc_ab + noise
 *
 * where x are the chips, p is the pulse, t_b the block's middle, and path l has the delay d_l and
 * the gain g. The timing tau, the phase theta and each gain follow a local linear trend,
 *
 *     level[b + 1] = level[b] + slope[b] + w,    slope[b + 1] = slope[b] + w',
 *
 * each with a Kalman filter of its own. The phase and the gains have several, for several variances
 * of w, and use the likeliest. Correlating the residual with the expected chips measures
 * the block's response h. With the predicted response m, and its derivative m' by the delay,
 *
 *     phase error = arg <h, m>,    timing error = Re <h, m'> / |m'|^2,
 *
 * where the second is taken at the measured phase, with the part of m' along m removed. The gains
 * are h's projections on the paths' pulses.
 *
 * This file predicts each block from those before it. refine.h goes back over blocks whose chips
 * are known, smooths from both sides (Rauch, Tung and Striebel), and finds the delays. */
#ifndef MCODE_SYNC_TRACKER_H
#define MCODE_SYNC_TRACKER_H

#include "dsp/wandering_phase.h"
#include "sync/burst_model.h"
#include "sync/gain_tracker.h"
#include "sync/path_finder.h"

#define MCODE_MAX_CLOCK_OFFSET 400e-6

enum { MCODE_MAX_REFINED_BLOCKS = 48 }; /* in one piece */

typedef struct {
    mcode_burst_model *model;
    size_t next_block; /* the first that it has not taken in */
    mcode_trend time;
    mcode_wandering_phase carrier;
    mcode_gain_tracker gains;

    mcode_path_finder finder;
    mcode_measurement measurements[MCODE_MAX_REFINED_BLOCKS];
    mcode_components components[MCODE_MAX_REFINED_BLOCKS];
    mcode_trend runs[1 + MCODE_DOPPLER_HYPOTHESES][MCODE_MAX_REFINED_BLOCKS];
} mcode_tracker;

void mcode_tracker_init(mcode_tracker *tracker, mcode_burst_model *model);

/* Fills in a block, from `next_block` on, with its prediction. */
void mcode_tracker_predict(const mcode_tracker *tracker, size_t block);
/* Takes in `next_block`, whose chips must be known. */
void mcode_tracker_update(mcode_tracker *tracker);

/* The share of the signal's power that would be predicted wrongly in the block after the next, if
 * the next were not measured. It is 1 for a channel that fades. */
double mcode_tracker_coasting_error(const mcode_tracker *tracker);
#define MCODE_MOST_COASTING_ERROR 0.006 /* which costs 0.03 dB */
/* Takes the next block to be as predicted, in place of an update. */
void mcode_tracker_coast(mcode_tracker *tracker);

/* For a signal without an end: forgets the first `count` blocks, so that chip and block numbers
 * start again from there, and moves delay 0 back onto the first path. */
void mcode_tracker_slide(mcode_tracker *tracker, size_t count);

/* The steps that both directions share. An update takes the measured error of the model's block,
 * and leaves the result in the tracker's `time` and `carrier`. */
void mcode_tracker_follow(mcode_tracker *tracker, const mcode_block_filter *filter,
                          const mcode_measurement *measurement);
void mcode_tracker_set_clocks(const mcode_tracker *tracker, const mcode_trend *time,
                              const mcode_trend *carrier, mcode_block *block);
mcode_process_noise mcode_tracker_time_process_noise(const mcode_tracker *tracker);

#endif
