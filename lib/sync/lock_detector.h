/* Tells whether a tracker still holds its signal, by Page's test (1954). The lock is held against
 * each way of having lost it: the log-likelihood ratios are summed, and a sum never rises over 0.
 */
#ifndef MCODE_SYNC_LOCK_DETECTOR_H
#define MCODE_SYNC_LOCK_DETECTOR_H

#include "base/numeric.h"

/* A signal has begun or ended once the evidence favours that by this much. Less would end weak
 * signals by chance, and more would lengthen the shortest burst that is found. */
#define MCODE_LOCK_NATS 16.0

typedef enum {
    MCODE_SIGNAL_STOPPED, /* It went from one moment to the next. */
    MCODE_SIGNAL_ABSENT,  /* It is too weak to be seen, as in a fade. */
    MCODE_PHASE_FREE,     /* The symbols have any phase. */
    MCODE_PHASE_SLIPPED,  /* They lie a quarter turn off. */
    MCODE_CARRIER_HIGHER, /* The tracker follows an alias of the carrier. */
    MCODE_CARRIER_LOWER,
    MCODE_LOCKED,
} mcode_lock_state;

/* The log-likelihood ratios of the lock against each loss. */
typedef struct {
    double nats[MCODE_LOCKED];
} mcode_lock_evidence;

/* Zeroed, it is locked at chip 0. */
typedef struct {
    double sums[MCODE_LOCKED];
    size_t ends[MCODE_LOCKED]; /* Each sum was last 0 at this chip. */
    double presence;           /* This is all the evidence against MCODE_SIGNAL_ABSENT. */
} mcode_lock_detector;

/* Writes the evidence against the aliases, from the correlations with two halves of a known run of
 * chips, whose sum has noise of variance 1. The nearest alias turns the second by `alias_turn`. */
void mcode_weigh_aliases(mcode_complex first, mcode_complex second, double alias_turn,
                         mcode_lock_evidence *evidence);
/* Takes in the evidence of the chips up to `end`. */
void mcode_lock_detector_add(mcode_lock_detector *detector, size_t end,
                             const mcode_lock_evidence *evidence);

mcode_lock_state mcode_lock_detector_state(const mcode_lock_detector *detector);
/* Returns the chip up to which the lock is beyond doubt. */
size_t mcode_lock_detector_end(const mcode_lock_detector *detector);

#endif
