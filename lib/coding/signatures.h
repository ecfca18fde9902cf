/* A checked multiuser configuration, with its signatures scaled to their amplitudes. */
#ifndef MCODE_CODING_SIGNATURES_H
#define MCODE_CODING_SIGNATURES_H

#include <multicode/multiuser.h>

/* Returns the scaled signatures, to be released with free(), or NULL. */
mcode_complex *mcode_multiuser_load_config(const mcode_multiuser_config *given,
                                           mcode_multiuser_config *config, mcode_error *error);

/* Floats in a chip. */
static inline size_t mcode_chip_width(const mcode_multiuser_config *config)
{
    return config->real ? 1 : 2;
}

/* Real symbols that each signature carries. */
static inline size_t mcode_rail_count(const mcode_multiuser_config *config)
{
    return config->qpsk ? 2 : 1;
}

/* Writes chips as floats; for rail 1, times j. */
void mcode_write_chips(const mcode_multiuser_config *config, const mcode_complex *chips,
                       size_t count, size_t rail, float *out);

/* Writes `size` signatures of `size` chips that have these correlations, which it overwrites.
 * Returns `size`, or the first row that depends on those before it. */
size_t mcode_signatures_of_correlations(double *matrix, size_t size, mcode_complex *signatures);

#endif
