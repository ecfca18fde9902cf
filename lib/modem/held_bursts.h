/* Reports that wait for their turn, in order. */
#ifndef MCODE_MODEM_HELD_BURSTS_H
#define MCODE_MODEM_HELD_BURSTS_H

#include "modem/shift.h"

/* Starts zeroed. */
typedef struct {
    struct mcode_held_burst *first;
    struct mcode_held_burst *last;
} mcode_held_bursts;

/* Keeps a whole copy. Without memory for one, the burst is lost, as if it had not been heard. */
void mcode_hold_burst(mcode_held_bursts *held, size_t sender, const mcode_burst *burst);
/* Empties `from` onto the end of `to`. */
void mcode_move_bursts(mcode_held_bursts *from, mcode_held_bursts *to);
/* Empties `held`. Without a handler they are dropped. */
void mcode_release_bursts(mcode_held_bursts *held, mcode_shift_handler handler, void *context);

#endif
