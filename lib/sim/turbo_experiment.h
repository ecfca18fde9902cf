/* The turbo code alone: BPSK in white noise. The "receivers" are its rates. */
#ifndef MCODE_SIM_TURBO_EXPERIMENT_H
#define MCODE_SIM_TURBO_EXPERIMENT_H

#include "sim/experiment.h"

enum { MCODE_TURBO_AXIS_BITS, MCODE_TURBO_AXIS_ITERATIONS, MCODE_TURBO_AXIS_EBN0 };

extern const mcode_experiment mcode_turbo_experiment;

#endif
