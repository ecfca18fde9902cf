/* Measures what a channel's levels are set against, ahead of passing the input through. */
#ifndef MCODE_APPS_CHANNEL_LOOK_AHEAD_H
#define MCODE_APPS_CHANNEL_LOOK_AHEAD_H

#include "channel/level.h"
#include "io/recording.h"

typedef struct {
    mcode_level level;
    double payload_bits; /* from the bursts' headers */
} input_level;

/* An input that can be read twice. Of a pipe, the start is kept in `spool`. */
typedef struct {
    mcode_recording *recording;
    mcode_recording *spool;
} rereadable;

/* Measures a whole file, or the start of a pipe, and goes back. `offset` is in cycles per chip. */
bool measure_level(rereadable *input, const mcode_channel_config *channel, bool count_bits,
                   double offset, input_level *measured, mcode_error *error);

#endif
