/* Packets through the whole transmitter, channel and receiver. A trial is one burst, after a random
 * stretch of noise, with its own timing, offsets and fading. */
#ifndef MCODE_SIM_LINK_EXPERIMENT_H
#define MCODE_SIM_LINK_EXPERIMENT_H

#include "sim/experiment.h"

#include <multicode/channel.h>
#include <multicode/transmitter.h>

enum { MCODE_LINK_AXIS_EBN0 }; /* dB: the mean of all energy received, over the payload bits */

typedef struct {
    mcode_transmitter_config transmitter;
    int packet_bytes;
    /* Each burst's offsets are drawn evenly from within plus and minus its `cfo` and
     * `clock_ppm`. */
    mcode_channel_config channel;
    const char *disable; /* It goes to the receiver. */
} mcode_link_scenario;

extern const mcode_experiment mcode_link_experiment;

/* A trial of its worker on another channel, whose echoes end no later than the scenario's, at this
 * energy of a chip over N0. */
void mcode_link_trial_through(void *memory, const mcode_channel_config *channel, double snr_db,
                              mcode_random *random, mcode_tally *tallies);

#endif
