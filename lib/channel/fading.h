/* A Rayleigh process of power 1 with Jakes' spectrum, as a sum of waves from evenly spread angles.
 */
#ifndef MCODE_CHANNEL_FADING_H
#define MCODE_CHANNEL_FADING_H

#include "base/random.h"

enum { MCODE_FADING_WAVES = 24 };

typedef struct {
    mcode_complex amplitude[MCODE_FADING_WAVES];
    double frequency[MCODE_FADING_WAVES]; /* radians per sample */
    uint64_t knot_spacing;                /* samples between exact values */
    uint64_t knot;
    mcode_complex at_knot[2];
} mcode_fading;

void mcode_fading_init(mcode_fading *fading, double cycles_per_sample, mcode_random *random);
/* Fastest when `sample` moves forwards. */
mcode_complex mcode_fading_at(mcode_fading *fading, uint64_t sample);

#endif
