/* Keeps a burst model's blocks true: timing, carrier, paths, DC and noise.
 *
 * It works forwards, predicting each block from those before it, and it can go back over blocks
 * whose chips are known to estimate everything again from both sides. */
#ifndef MCODE_SYNC_TRACKER_H
#define MCODE_SYNC_TRACKER_H

#include "sync/burst_model.h"
#include "sync/gain_tracker.h"
#include "sync/path_finder.h"

#define MCODE_MAX_CLOCK_OFFSET 400e-6

enum { MCODE_MAX_REFINED_BLOCKS = 48 }; /* in one piece */

typedef struct {
    mcode_burst_model *model;
    size_t next_block; /* the first that it has not taken in */
    mcode_trend time;
    mcode_trend carrier;
    mcode_gain_tracker gains;

    mcode_path_finder finder;
    mcode_measurement measurements[MCODE_MAX_REFINED_BLOCKS];
    mcode_components components[MCODE_MAX_REFINED_BLOCKS];
    mcode_trend runs[2][MCODE_MAX_REFINED_BLOCKS];
} mcode_tracker;

void mcode_tracker_init(mcode_tracker *tracker, mcode_burst_model *model);

/* Fills in a block, from `next_block` on, with its prediction. */
void mcode_tracker_predict(const mcode_tracker *tracker, size_t block);
/* Takes in `next_block`, whose chips must be known. */
void mcode_tracker_update(mcode_tracker *tracker);

/* For a signal without an end: forgets the first `count` blocks, so that chip and block numbers
 * start again from there, and moves delay 0 back onto the first path. */
void mcode_tracker_slide(mcode_tracker *tracker, size_t count);

/* The steps that both directions share. An update takes the measured error of the model's block,
 * and leaves the result in the tracker's `time` and `carrier`. */
void mcode_tracker_follow(mcode_tracker *tracker, const mcode_block_filter *filter,
                          const mcode_measurement *measurement);
void mcode_tracker_set_clocks(const mcode_tracker *tracker, const mcode_trend *time,
                              const mcode_trend *carrier, mcode_block *block);
mcode_wander mcode_tracker_time_wander(const mcode_tracker *tracker);
mcode_wander mcode_tracker_carrier_wander(void);

#endif
