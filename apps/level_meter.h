/* Measures what a channel's levels are set against, ahead of passing the input through. */
#ifndef MCODE_APPS_LEVEL_METER_H
#define MCODE_APPS_LEVEL_METER_H

#include "channel/level.h"
#include "io/sample_file.h"

typedef struct {
    mcode_level level;
    double payload_bits; /* from the bursts' headers */
} input_level;

/* Measures a whole file and goes back to its start. Of a pipe it measures the start, which it then
 * leaves in `spool`. */
bool measure_level(mcode_sample_reader *input, const mcode_channel_config *channel, bool count_bits,
                   mcode_sample_reader *spool, input_level *measured, mcode_error *error);

#endif
