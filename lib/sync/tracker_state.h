/* The inside of the tracker and of its model, which only this folder may include. */
#ifndef MCODE_SYNC_TRACKER_STATE_H
#define MCODE_SYNC_TRACKER_STATE_H

#include "sync/gain_tracker.h"
#include "sync/path_finder.h"
#include "sync/tracker.h"

#include <assert.h>

/* A running mean takes this step each block. More follows sooner, and is noisier. */
#define MCODE_MEAN_STEP_SIZE 0.2F

/* `rotated` starts this many chips before its range, and ends MCODE_RESPONSE_CHIPS after it. */
enum { MCODE_ROTATED_LEAD = MCODE_RESPONSE_CHIPS - 1 };

typedef struct mcode_model_workspace {
    mcode_buffer *blocks;
    mcode_complex rotated[MCODE_MODEL_SPAN];
    mcode_complex samples[2][MCODE_MODEL_SPAN];
    mcode_complex matched[MCODE_MAX_BLOCK];
} mcode_model_workspace;

typedef struct {
    size_t chips;      /* It rests on this many. */
    float phase_share; /* It shows this share of an error in the carrier's phase. */
    mcode_response response[MCODE_MAX_ANTENNAS];
    float noise[MCODE_MAX_ANTENNAS];
    /* For pilots, these are the halves' matches with the model, which has this SNR on them all. */
    mcode_complex halves[2];
    float snr;
} mcode_measurement;

struct mcode_tracker {
    mcode_tracker_config config;
    mcode_burst_model model;
    mcode_trend time;
    mcode_wandering_phase carrier;
    mcode_gain_tracker gains;
    bool holds_carrier;      /* This is the assumption's `is_held`. */
    bool is_learning;        /* It is being trained, so nothing of an earlier signal holds. */
    size_t unrefined_blocks; /* This many have been measured since the paths were looked for. */
    double pilot_snr;        /* This is a running mean. */
    int64_t steps_checked;   /* The signal has confirmed the steps of the gain up to here. */
    double step_nats;        /* This is its evidence for the later ones. */

    mcode_path_finder finder;
    mcode_measurement measurements[MCODE_MAX_REFINED_BLOCKS];
    mcode_components components[MCODE_MAX_REFINED_BLOCKS];
    mcode_trend runs[1 + MCODE_DOPPLER_HYPOTHESES][MCODE_MAX_REFINED_BLOCKS];
    mcode_model_workspace work;
};

static inline mcode_block *mcode_model_block(const mcode_burst_model *model, size_t index)
{
    assert((index + 1) * sizeof(mcode_block) <= model->work->blocks->bytes);
    return (mcode_block *)model->work->blocks->data + index;
}

static inline int64_t mcode_block_position(const mcode_burst_model *model, size_t index)
{
    return (int64_t)model->blocks[index].time + (int64_t)(index * model->block_chips);
}

/* Returns the carrier's phase at a chip of the burst. */
static inline double mcode_block_filter_phase(const mcode_block_filter *filter, int64_t chip)
{
    return filter->block->phase + filter->block->frequency * ((double)chip - filter->middle);
}

/* block_filter.c: returns the chips on each side of a path that the block's filter takes in. */
size_t mcode_pulse_reach(const mcode_burst_model *model, const mcode_block *block);

/* burst_model.c: fills `samples` with `count` even and odd samples of one antenna, from where the
 * response to `first_chip` begins. With `cancel`, the expected chips are subtracted; they must have
 * been put in `rotated` by mcode_burst_model_rotate, for the same range. */
void mcode_burst_model_read(const mcode_burst_model *model, const mcode_block_filter *filter,
                            size_t antenna, int64_t first_chip, size_t count, bool cancel);
void mcode_burst_model_rotate(const mcode_burst_model *model, const mcode_block_filter *filter,
                              int64_t first_chip, size_t count);

/* measurement.c: measures a block's response with its known chips, at all delays if `wide`, or else
 * around the paths. The block's `chip_variance`, `signal` and `residual` are brought up to date. */
void mcode_measure_block(const mcode_tracker *tracker, size_t block, bool wide,
                         mcode_block_filter *filter, mcode_measurement *measurement);

/* tracker.c: takes the measurement into the filters of the timing and of the carrier. */
void mcode_tracker_follow(mcode_tracker *tracker, const mcode_block_filter *filter,
                          const mcode_measurement *measurement);
/* Takes the measurement of the next block into all the filters, or lets them go on without one. */
void mcode_tracker_update(mcode_tracker *tracker, const mcode_block_filter *filter,
                          const mcode_measurement *measurement);
void mcode_tracker_coast(mcode_tracker *tracker);
void mcode_tracker_set_clocks(const mcode_tracker *tracker, const mcode_trend *time,
                              const mcode_trend *carrier, mcode_block *block);
mcode_process_noise mcode_tracker_time_process_noise(const mcode_tracker *tracker);

/* training.c: has the front end protect this signal alone. */
void mcode_tracker_protect_alone(const mcode_tracker *tracker);

#endif
