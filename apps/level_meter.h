/* Measures what --ebn0 and --snr are set against: the energy that leaves the channel's paths, the
 * time that the signal is on, and the payload bits, which it reads from the bursts' headers. */
#ifndef MCODE_APPS_LEVEL_METER_H
#define MCODE_APPS_LEVEL_METER_H

#include "io/sample_file.h"

#include <multicode/channel.h>

typedef struct {
    double energy; /* at all antennas; with fading, its mean */
    double chips;  /* that are not silent */
    double payload_bits;
} signal_level;

/* Measures a whole file and goes back to its start. Of a pipe it measures the start, which it then
 * leaves in `spool`. */
bool measure_level(mcode_sample_reader *input, const mcode_channel_config *channel, bool count_bits,
                   mcode_sample_reader *spool, signal_level *level, mcode_error *error);

#endif
