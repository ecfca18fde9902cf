/* Decides which bins of a short-time spectrum stand out, and how much of each to keep. */
#ifndef MCODE_FRONTEND_BAND_MASK_H
#define MCODE_FRONTEND_BAND_MASK_H

#include "frontend/cut_rule.h"

enum {
    MCODE_HOP = 2 * MCODE_HOP_CHIPS, /* samples from one frame to the next */
    MCODE_BINS = 2 * MCODE_HOP,
    MCODE_GROUP_BINS = 4, /* the main lobe of the Hann window */
    MCODE_GROUPS = MCODE_BINS / MCODE_GROUP_BINS,
};

/* A bin's power for white noise of variance 1: the energy of the window. */
#define MCODE_BIN_GAIN (0.375F * MCODE_BINS)

/* Bins run from the lowest frequency to the highest, with DC in the middle. */
typedef struct {
    bool cuts;
    float floor;
    float frequency; /* of the strongest stretch that is cut, in bins from DC */
    float width;     /* the bins' summed losses */
    float excess;    /* the power over the floor, in that stretch */
    size_t first;    /* the bins outside these two are kept whole */
    size_t end;
    float weights[MCODE_BINS]; /* of the amplitudes; unless it `cuts`, they are not written */
} mcode_band_mask;

typedef struct {
    size_t band_blocks;          /* sixteens of bins in the signal's band, around DC */
    float history[MCODE_GROUPS]; /* running means over the floor, which show weak steady signals */
} mcode_band_memory;

void mcode_band_memory_reset(mcode_band_memory *memory, double band_share);

/* `powers` has one more bin on each side. With `learns`, the frame goes into the memory. */
void mcode_find_band_mask(const float *powers, const mcode_cut_rule *rule, bool learns,
                          mcode_band_memory *memory, mcode_band_mask *mask);

#endif
