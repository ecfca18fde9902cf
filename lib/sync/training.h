/* Starts a tracker on a preamble, and settles with the excision what of that was interference. */
#ifndef MCODE_SYNC_TRAINING_H
#define MCODE_SYNC_TRAINING_H

#include "sync/refine.h"

typedef struct {
    int64_t from; /* the positions of the known chips */
    int64_t to;
    size_t first_block;
    /* Starts the model, and learns the channel from those chips. */
    void (*learn)(mcode_tracker *tracker, const void *context);
    const void *context;
} mcode_training;

/* Learns the channel. If something was cut from the known chips, it tries each extent of cutting,
 * and leaves the one that gives the best SNR. */
void mcode_tracker_settle_cuts(mcode_tracker *tracker, const mcode_training *training);
/* The same for a preamble. */
void mcode_tracker_train(mcode_tracker *tracker, const mcode_lock *lock);

/* Raises the excision's rules, so that they spare the signal as it was last tracked. With
 * `has_any_spectrum`, its chips need not be white. */
void mcode_tracker_spare_signal(const mcode_tracker *tracker, bool has_any_spectrum);

/* Tells the excision that the burst may end with this chip. */
void mcode_tracker_expect_end(const mcode_tracker *tracker, size_t chip);

#endif
