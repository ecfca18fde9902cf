/* The bursts that are in the air together, and the order in which they cancel one another. */
#ifndef MCODE_MODEM_UPLINK_CROWD_H
#define MCODE_MODEM_UPLINK_CROWD_H

#include "modem/uplink/reader.h"

enum { MCODE_UPLINK_MOST_BURSTS = 3 * MCODE_MAX_USERS + 2, MCODE_UPLINK_STEP = 1024 };

typedef struct {
    size_t count;
    mcode_uplink_burst *bursts[MCODE_UPLINK_MOST_BURSTS]; /* the strongest first */
} mcode_uplink_crowd;

static inline int64_t mcode_uplink_front_of(const mcode_uplink_burst *burst)
{
    return mcode_uplink_position_of(&burst->signal, burst->signal.front);
}

/* Brings all bursts up to `position`, in steps and side by side. */
void mcode_uplink_crowd_advance(mcode_uplink_crowd *crowd, int64_t position);
/* After bursts were found that start from `position` on: what was learned of the others under them
 * is learned again. */
void mcode_uplink_crowd_welcome(mcode_uplink_crowd *crowd, int64_t position);
/* Estimates all channels again from `position` on, and with those the symbols up to `end`. */
void mcode_uplink_crowd_mend(mcode_uplink_crowd *crowd, int64_t position, int64_t end);

#endif
