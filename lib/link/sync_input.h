/* What the two synchronisers share up to the sample store: their settings and the front end. */
#ifndef MCODE_LINK_SYNC_INPUT_H
#define MCODE_LINK_SYNC_INPUT_H

#include "frontend/excision.h"
#include "frontend/input_stage.h"
#include "sync/pulse.h"

#include <multicode/sync.h>

typedef struct {
    mcode_sync_config config; /* its strings and its code last only as long as the caller's */
    bool equalizes;
    mcode_input_stage stage;
    mcode_pulse pulse;
    mcode_excision excision;
    /* The owner sets these. `use` works through the store, and returns the oldest position that it
     * still needs. */
    int64_t (*use)(void *owner);
    void *owner;
    int64_t oldest_needed;
} mcode_sync_input;

/* `input` starts zeroed. */
bool mcode_sync_input_load(mcode_sync_input *input, const mcode_sync_config *config,
                           double least_samples_per_chip, int most_antennas, mcode_error *error);
/* Its owner never needs more than `kept_chips` at once. */
bool mcode_sync_input_init(mcode_sync_input *input, size_t kept_chips, mcode_arena *arena,
                           mcode_error *error);

void mcode_sync_input_push(mcode_sync_input *input, const mcode_complex *const *samples,
                           size_t count);
/* Ends the stream, and starts another. */
void mcode_sync_input_flush(mcode_sync_input *input);

#endif
