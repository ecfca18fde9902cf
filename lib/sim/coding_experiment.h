/* CT and CMT behind the MMSE detector, in white noise. The other users send random symbols. */
#ifndef MCODE_SIM_CODING_EXPERIMENT_H
#define MCODE_SIM_CODING_EXPERIMENT_H

#include "sim/experiment.h"

#include <multicode/multiuser.h>

enum {
    MCODE_CODING_AXIS_FIRST, /* the user's first signature, counting from 1 */
    MCODE_CODING_AXIS_RHO, /* of eq. 33's matrix, which then takes the signatures' place; or NaN */
    MCODE_CODING_AXIS_SNR, /* dB: A^2 / sigma^2 for one code symbol */
};

/* The six metrics come first among the receivers, in the order of mcode_metric. */
enum { MCODE_SIM_UNCODED = 6 };

typedef struct {
    const mcode_complex *signatures;
    int signature_count;
    int signature_chips;
    double others_db; /* the other users' power over the user's, for each code */
    /* Its scheme is not used. With a delay, a frame is the start of a stream and not a block. */
    mcode_coding_config coding;
} mcode_coding_scenario;

extern const mcode_experiment mcode_coding_experiment;

#endif
