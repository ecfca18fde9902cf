/* Seeded random numbers: Blackman and Vigna's xoshiro256++, keyed through SplitMix64. */
#ifndef MCODE_BASE_RANDOM_H
#define MCODE_BASE_RANDOM_H

#include <multicode/api.h>

typedef struct {
    uint64_t state[4];
} mcode_random;

/* Each pair of seed and stream gives an independent sequence. */
mcode_random mcode_random_keyed(uint64_t seed, uint64_t stream);
uint64_t mcode_random_bits(mcode_random *random);
/* In [0, 1). */
double mcode_random_uniform(mcode_random *random);
/* Circular Gaussian of variance 1. */
mcode_complex mcode_random_gaussian(mcode_random *random);
void mcode_random_add_noise(mcode_random *random, double variance, mcode_complex *samples,
                            size_t count);

/* One bit to a byte. */
void mcode_random_fill_bits(mcode_random *random, uint8_t *bits, size_t count);
/* ±1 ± j. */
void mcode_random_fill_signs(mcode_random *random, mcode_complex *chips, size_t count);

#endif
