/* Detection for M = 4, where the precoding says one thing: the four labels XOR to G. */
#ifndef MCODE_MDMC_FOUR_H
#define MCODE_MDMC_FOUR_H

#include "mdmc/ranking.h"

typedef struct {
    float loss;
    unsigned label;
} mcode_mdmc_option;

/* Working memory. */
typedef struct {
    mcode_mdmc_option options[4][MCODE_MDMC_MAX_LABELS];
    mcode_mdmc_option pairs[MCODE_MDMC_MAX_LABELS][2];
    float tables[4][MCODE_MDMC_MAX_LABELS][MCODE_LANES];
} mcode_mdmc_four;

/* The first two places of an "ml" ranking are exact. */
void mcode_mdmc_four_rank(mcode_mdmc_four *work, const mcode_mdmc_view *view, mcode_mdmc_rule rule,
                          float margin, mcode_mdmc_ranking *ranking);

/* Does both rails, whichever the view names. */
void mcode_mdmc_four_bit_metrics(mcode_mdmc_four *work, const mcode_kernels *kernels,
                                 const mcode_mdmc_view *view, mcode_mdmc_rule rule, float *metrics);

#endif
