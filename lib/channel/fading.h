/* A Rayleigh or Rice process of power 1. Its scattered part is either constant within numbered
 * blocks, or has Jakes' spectrum, as a sum of waves from evenly spread angles. */
#ifndef MCODE_CHANNEL_FADING_H
#define MCODE_CHANNEL_FADING_H

#include "base/random.h"

enum { MCODE_FADING_WAVES = 24 };

typedef struct {
    uint64_t key; /* of the blocks' values */
    mcode_complex amplitude[MCODE_FADING_WAVES];
    double frequency[MCODE_FADING_WAVES]; /* radians per sample */
    uint64_t knot_spacing;                /* samples between exact values; 0 for blocks */
    uint64_t knot;                        /* or block */
    mcode_complex at_knot[2];
    float steady; /* These are the amplitudes of its two parts. */
    float scattered;
} mcode_fading;

/* A Doppler shift of 0 selects blocks. */
void mcode_fading_init(mcode_fading *fading, double cycles_per_sample, double rician_k,
                       mcode_random *random);

/* Multiplies samples by the process, from sample number `first` on. `blocks` has each one's
 * block. */
void mcode_fading_apply(mcode_fading *fading, uint64_t first, const uint64_t *blocks,
                        mcode_complex *samples, size_t count);

#endif
