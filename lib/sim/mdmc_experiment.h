/* MDMC with perfect synchronisation: in white noise, or in the paper's cell. There, two antennas
 * get three Rayleigh paths each, a chip apart and drawn anew for each symbol; a RAKE knows them;
 * and the other users are Gaussian noise whose power fades with paths of their own. */
#ifndef MCODE_SIM_MDMC_EXPERIMENT_H
#define MCODE_SIM_MDMC_EXPERIMENT_H

#include "sim/experiment.h"

enum {
    MCODE_MDMC_AXIS_ROWS,   /* G */
    MCODE_MDMC_AXIS_SUBSET, /* only G over this many rows are used */
    MCODE_MDMC_AXIS_GAINS,  /* 0 for equal paths, 1 for the unequal ones of the paper's Fig. 3 */
    MCODE_MDMC_AXIS_USERS,  /* K; 0 for white noise alone */
    MCODE_MDMC_AXIS_EBN0,   /* dB, summed over the antennas; it may be infinite */
};

/* The detectors, then the paper's baseline: one code at a spreading factor of 8, with the same Eb.
 */
enum { MCODE_SIM_PLAIN, MCODE_SIM_SML, MCODE_SIM_ML, MCODE_SIM_VSF };

typedef struct {
    int code_count;
    double power_ratio; /* epsilon^2: another user's power on a rail, over one code's */
    bool sends_vsf;     /* on the air, where the baseline doubles the time */
} mcode_mdmc_scenario;

extern const mcode_experiment mcode_mdmc_experiment;

#endif
