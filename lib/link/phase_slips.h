/* In a fade, a tracker that follows its own decisions can slip by a turn that leaves the symbols
 * looking right. Only the decoder can tell, so the likeliest sets of slips are undone in turn. */
#ifndef MCODE_LINK_PHASE_SLIPS_H
#define MCODE_LINK_PHASE_SLIPS_H

#include "sync/tracker.h"

typedef struct {
    mcode_tracker *tracker;
    bool has_quarter_turns;
    /* Reads the tracker's stretch through its model, and returns whether that passed its check. It
     * writes the bit errors that the decoder expects, or 0 if it cannot tell. */
    bool (*read)(void *reader, float *errors);
    void *reader;
    size_t *slip_count; /* This receives the number of slips that were undone. */
} mcode_slip_search;

/* Returns whether a reading passed. If none did, the model is left with the turns that left under
 * half of `errors`, if there were any, and was read last. */
bool mcode_undo_phase_slips(const mcode_slip_search *search, float errors);

#endif
