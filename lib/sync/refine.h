/* The tracker's second look: estimates blocks again, from all of their known chips at once. */
#ifndef MCODE_SYNC_REFINE_H
#define MCODE_SYNC_REFINE_H

#include "sync/tracker.h"

/* Learns the channel from blocks that have no paths yet. The first round finds them, with the
 * signal itself as noise. */
void mcode_tracker_learn(mcode_tracker *tracker, size_t first, size_t end, int rounds);

/* Refines the blocks from `first` up to `end`, and leaves the tracker ready to go on from there. */
void mcode_tracker_refine(mcode_tracker *tracker, size_t first, size_t end);

#endif
