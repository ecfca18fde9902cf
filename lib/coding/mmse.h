/* The MMSE multiuser detector's weights, for the block's fixed signatures and for the link's, which
 * change with each symbol. */
#ifndef MCODE_CODING_MMSE_H
#define MCODE_CODING_MMSE_H

#include <multicode/api.h>

/* Eq. 8: writes rows of (R + sigma^2 I)^-1, which weigh the outputs of all `count` matched filters.
 * They are those for the `wanted` signatures, or if that is NULL for the first. It overwrites the
 * correlations R, and returns false if the matrix is singular. */
bool mcode_mmse_weights(double *correlations, size_t count, double noise_variance,
                        const size_t *wanted, size_t wanted_count, double *weights);

#endif
