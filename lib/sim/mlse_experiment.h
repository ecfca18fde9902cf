/* The chip equalizers on a known channel, block by block. */
#ifndef MCODE_SIM_MLSE_EXPERIMENT_H
#define MCODE_SIM_MLSE_EXPERIMENT_H

#include "sim/experiment.h"

#include <multicode/dsss.h>

enum {
    MCODE_MLSE_AXIS_CHIPS,
    MCODE_MLSE_AXIS_TAPS, /* Rayleigh ones of equal power, drawn again for each block */
    MCODE_MLSE_AXIS_EBN0,
};

typedef struct {
    bool qpsk;
    int block_symbols;
    const char *family; /* "long", or that of a short code */
    int code_number;
    size_t fixed_count; /* if not 0, these take the place of the Rayleigh taps */
    mcode_complex fixed_taps[MCODE_MAX_TAPS];
} mcode_mlse_scenario;

extern const mcode_experiment mcode_mlse_experiment;

#endif
