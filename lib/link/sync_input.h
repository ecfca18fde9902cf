/* What the two synchronisers share: their settings and the front end. */
#ifndef MCODE_LINK_SYNC_INPUT_H
#define MCODE_LINK_SYNC_INPUT_H

#include "frontend/frontend.h"
#include "sync/pulse.h"

#include <multicode/sync.h>

typedef struct {
    mcode_sync_config config; /* Its strings and its code last only as long as the caller's. */
    bool equalizes;
    unsigned disabled; /* These are bits of mcode_guess. */
    mcode_pulse pulse;
    mcode_frontend *frontend;
    double band_offset; /* It looks this many cycles per chip above the configuration's offset. */
} mcode_sync_input;

/* `input` starts zeroed. */
bool mcode_sync_input_load(mcode_sync_input *input, const mcode_sync_config *config,
                           double least_samples_per_chip, int most_antennas, mcode_error *error);
/* Makes the front end, for which the owner gives `most_chips`, the search rule and the reader. */
bool mcode_sync_input_init(mcode_sync_input *input, mcode_frontend_config frontend,
                           mcode_arena *arena, mcode_error *error);
bool mcode_sync_input_set_offset(mcode_sync_input *input, double offset, mcode_error *error);

#endif
