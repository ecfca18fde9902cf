/* The interference cancellers on the paper's uplink. A trial is one packet of all users, and a
 * frame is one user's part of it. */
#ifndef MCODE_SIM_IC_EXPERIMENT_H
#define MCODE_SIM_IC_EXPERIMENT_H

#include "sim/experiment.h"

#include <multicode/ic.h>

enum {
    MCODE_IC_AXIS_DOPPLER,
    MCODE_IC_AXIS_STAGES,
    MCODE_IC_AXIS_GROUP,
    MCODE_IC_AXIS_USERS,
    MCODE_IC_AXIS_SYMBOLS, /* if not 0, only the last few of this many count, training or not */
    MCODE_IC_AXIS_EBN0,
};

enum { MCODE_IC_COUNTED_SYMBOLS = 20 };

typedef struct {
    mcode_ic_config config;
    bool bpsk;
    double power_spread_db;
} mcode_ic_scenario;

extern const mcode_experiment mcode_ic_experiment;

#endif
