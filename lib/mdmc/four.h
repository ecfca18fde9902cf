/* Detection for M = 4, where the precoding says one thing: the four labels XOR to G. */
#ifndef MCODE_MDMC_FOUR_H
#define MCODE_MDMC_FOUR_H

#include "mdmc/ranking.h"

/* Working memory. */
typedef struct {
    float losses[4][MCODE_MDMC_MAX_LABELS];
    float pairs[2][MCODE_MDMC_MAX_LABELS]; /* the least losses of two codes, by the XOR of their
                                              labels */
    float tables[4][MCODE_MDMC_MAX_LABELS][MCODE_LANES];
} mcode_mdmc_four;

/* An "ml" ranking is exact. */
void mcode_mdmc_four_rank(mcode_mdmc_four *work, const mcode_kernels *kernels,
                          const mcode_mdmc_view *view, mcode_mdmc_rule rule, float margin,
                          mcode_mdmc_ranking *ranking);

/* Does both rails, whichever the view names. */
void mcode_mdmc_four_bit_metrics(mcode_mdmc_four *work, const mcode_kernels *kernels,
                                 const mcode_mdmc_view *view, mcode_mdmc_rule rule, float *metrics);

#endif
