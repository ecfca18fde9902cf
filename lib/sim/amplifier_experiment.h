/* Error rates through the saturating amplifier. Its settings are an mcode_envelope_scenario, and
 * its "receivers" are the signals of envelope.h. */
#ifndef MCODE_SIM_AMPLIFIER_EXPERIMENT_H
#define MCODE_SIM_AMPLIFIER_EXPERIMENT_H

#include "sim/envelope.h"
#include "sim/experiment.h"

enum {
    MCODE_AMPLIFIER_AXIS_EBN0, /* dB, of what leaves the amplifier, so that only distortion shows */
    MCODE_AMPLIFIER_AXIS_BACKOFF,
};

extern const mcode_experiment mcode_amplifier_experiment;

#endif
