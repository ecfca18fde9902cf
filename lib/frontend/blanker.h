/* Sets to 0 the samples of clicks: what stands far above its surroundings on both sides, for up to
 * 64 samples. A step in level is no click. */
#ifndef MCODE_FRONTEND_BLANKER_H
#define MCODE_FRONTEND_BLANKER_H

#include "frontend/band_mask.h"
#include "kernels/kernels.h"

enum { MCODE_CELL = 8, MCODE_HOP_CELLS = MCODE_HOP / MCODE_CELL };

/* With its energies zeroed, it has seen silence. */
typedef struct {
    const mcode_kernels *kernels;
    size_t newest; /* of `hops` */
    mcode_complex hops[3][MCODE_HOP];
    float energies[3 * MCODE_HOP_CELLS]; /* of the cells of the last three hops */
    /* For each block of four cells in the middle hop, a cell's energy around it. */
    float levels[MCODE_HOP_CELLS / 4];
} mcode_blanker;

/* Where the next hop is to be written. */
static inline mcode_complex *mcode_blanker_input(mcode_blanker *blanker)
{
    return blanker->hops[(blanker->newest + 1) % 3];
}

/* The hop before the one that it put out last. It lasts until the next is written. */
static inline const mcode_complex *mcode_blanker_earlier(const mcode_blanker *blanker)
{
    return blanker->hops[(blanker->newest + 1) % 3];
}

/* Takes that hop in, and returns the one before it. A click is a cell `ratio` times above its
 * surroundings and above `least_power`. If it `clips`, the samples keep their phases and some
 * power. Those that were changed are added to `count`. */
mcode_complex *mcode_blanker_step(mcode_blanker *blanker, float ratio, float least_power,
                                  bool clips, int *count);

#endif
