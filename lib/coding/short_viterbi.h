/* The Viterbi algorithm with 16-bit scores, for a block of a usual code of K = 7 and rate 1/2. */
#ifndef MCODE_CODING_SHORT_VITERBI_H
#define MCODE_CODING_SHORT_VITERBI_H

#include "coding/viterbi.h"

/* Writes the decisions of `steps` steps from an empty register. Returns false if it is not for this
 * code, or if rounding would lose some stretch of `soft` that is far weaker than the rest. */
bool mcode_short_viterbi(const mcode_viterbi *viterbi, const float *soft, size_t steps,
                         uint8_t *decisions);

#endif
