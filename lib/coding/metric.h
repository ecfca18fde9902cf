/* The six metrics in one form. Each is (r - D b)' W (r - D b) for some D and W, so for an
 * interval's symbols b and input r the decoder maximises b' (F r) - b' Q b / 2, with F = D' W and Q
 * = D' W D. */
#ifndef MCODE_CODING_METRIC_H
#define MCODE_CODING_METRIC_H

#include "coding/layout.h"

enum { MCODE_MAX_PATTERNS = 1 << MCODE_MAX_MULTICODES };

typedef struct {
    size_t size;
    double front[MCODE_MAX_MULTICODES][MCODE_MAX_MULTICODES]; /* F */
    double penalty[MCODE_MAX_PATTERNS]; /* b' Q b / 2, where bit j of the index is code j */
} mcode_metric_form;

/* If Q is diagonal the penalty is constant, and the code's own trellis serves. */
static inline bool mcode_metric_is_diagonal(mcode_metric metric, size_t multicodes)
{
    return multicodes == 1 || metric == MCODE_CT || metric == MCODE_CMT_CONVENTIONAL ||
           metric == MCODE_CMT_SIR;
}

static inline double mcode_pattern_symbol(size_t pattern, size_t code)
{
    return pattern >> code & 1 ? 1 : -1;
}

/* The form is scaled so that the symbols' mean weight is 1. */
bool mcode_metric_form_init(mcode_metric_form *form, mcode_metric metric, size_t multicodes,
                            const double *gain, const double *covariance, mcode_error *error);

/* The variance on one code of all but that code's own symbol: the denominator of eq. 27. */
double mcode_code_disturbance(size_t multicodes, const double *gain, const double *covariance,
                              size_t code);

#endif
