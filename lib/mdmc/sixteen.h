/* Detection for M = 16. A code's row is an affine function of the code's four bits, so any five
 * independent codes fix all rows, and the nearest other choices change the rows of eight codes. */
#ifndef MCODE_MDMC_SIXTEEN_H
#define MCODE_MDMC_SIXTEEN_H

#include "mdmc/ranking.h"

enum { MCODE_MDMC_SIGN_PATTERNS = 1 << MCODE_MDMC_FREE_SIGNS, MCODE_MDMC_AFFINE_SETS = 32 };

typedef struct {
    uint8_t fourth_group[MCODE_MDMC_SIGN_PATTERNS];
    /* As bit masks, the sets of codes on which an affine function is 1. */
    uint16_t affine_sets[MCODE_MDMC_AFFINE_SETS];
    uint32_t sets_with[MCODE_MDMC_MAX_CODES]; /* a bit for each set that has the code */
    /* Working memory: what each code loses at each row, if its sign were free. */
    float row_loss[MCODE_MDMC_MAX_CODES][MCODE_MDMC_MAX_ROWS];
    /* And the row loss after each change of the rows of each set. */
    float move_losses[MCODE_MDMC_AFFINE_SETS * MCODE_MDMC_MAX_ROWS];
} mcode_mdmc_sixteen;

void mcode_mdmc_sixteen_init(mcode_mdmc_sixteen *work);
void mcode_mdmc_sixteen_rank(mcode_mdmc_sixteen *work, const mcode_mdmc_view *view,
                             mcode_mdmc_rule rule, float margin, mcode_mdmc_ranking *ranking);
/* For the view's rail. Except for "plain", the competitors are the search's and the decision's
 * neighbours. */
void mcode_mdmc_sixteen_bit_metrics(mcode_mdmc_sixteen *work, const mcode_mdmc_view *view,
                                    mcode_mdmc_rule rule, float *metrics);

#endif
