/* The search for the bits that maximise J, forwards and backwards through the trellis. For each bit
 * it finds the best J with a 1 there and the best with a 0, so the signs are the Viterbi path. */
#ifndef MCODE_MLSE_MAX_LOG_H
#define MCODE_MLSE_MAX_LOG_H

#include "mlse/terms.h"

/* The floats of working memory for `count` rows. */
static inline size_t mcode_max_log_room(size_t memory, size_t count)
{
    return (count + 4) << memory;
}

/* One window of a sliding search. Writes a quarter of that difference in J, which is y where
 * nothing overlaps, for the first `decided` of `count` rows. `work` starts with a score for each of
 * the 2^memory states, all 0 at first. It is left with those for the next window, which begins
 * after `settled` of the decided rows. */
void mcode_max_log(const mcode_kernels *kernels, const mcode_term_layout *layout, const float *rows,
                   size_t count, size_t decided, size_t settled, float *work, float *soft);

#endif
