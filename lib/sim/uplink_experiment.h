/* Colliding bursts through the whole transmitters, channels and receiver. In a trial each user
 * sends one packet, with its own start, offsets, paths and power. A lost packet counts as half its
 * bits. */
#ifndef MCODE_SIM_UPLINK_EXPERIMENT_H
#define MCODE_SIM_UPLINK_EXPERIMENT_H

#include "sim/link_experiment.h"

enum {
    MCODE_UPLINK_AXIS_USERS,
    MCODE_UPLINK_AXIS_STAGGER, /* chips, within which all bursts start */
    MCODE_UPLINK_AXIS_SPREAD, /* dB from the weakest to the strongest; the others lie evenly between
                               */
    MCODE_UPLINK_AXIS_EBN0, /* dB: all that is received of the weakest burst, over its payload bits
                             */
};

typedef struct {
    mcode_link_scenario link;
    /* Unless the channel has paths, each user has this many of Rayleigh gains, at random delays. */
    int path_count;
    double delay_spread_chips;
} mcode_uplink_scenario;

extern const mcode_experiment mcode_uplink_experiment;

#endif
