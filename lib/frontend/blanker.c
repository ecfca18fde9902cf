#include "frontend/blanker.h"

#include "base/numeric.h"

#include <string.h>

/* Over the surroundings, for a sample in or next to a click. Lower would blank more of the signal
 * with the click's tails. */
#define SAMPLE_RATIO 3.5F

enum {
    BLOCK_CELLS = 4,
    HOP_BLOCKS = MCODE_HOP_CELLS / BLOCK_CELLS,
    SIDE_BLOCKS = 4,
    SIDE_DISTANCE = 2, /* to the nearest block of a side, so that the click itself is in neither */
};

/* A cell's energy, by the two quietest of four blocks, since the others may hold another click. */
static float side_level(const float *blocks)
{
    const float lows[] = {MCODE_MIN(blocks[0], blocks[1]), MCODE_MIN(blocks[2], blocks[3])};
    const float least_pair = MCODE_MIN(blocks[0] + blocks[1], blocks[2] + blocks[3]);
    return 1.2F * MCODE_MIN(lows[0] + lows[1], least_pair) / (2 * BLOCK_CELLS);
}

static int blank_cell(mcode_complex *samples, float most_power, bool clips)
{
    int count = 0;
    for (size_t n = 0; n < MCODE_CELL; n++)
        if (!(mcode_power(samples[n]) <= most_power)) {
            samples[n] *= clips ? sqrtf(most_power / mcode_power(samples[n])) : 0;
            count++;
        }
    return count;
}

static MCODE_CLONED mcode_complex *blank_clicks(mcode_blanker *blanker, float ratio,
                                                float least_power, bool clips, int *count)
{
    float *energies = blanker->energies;
    mcode_complex *due = blanker->hops[blanker->newest];
    blanker->newest = (blanker->newest + 1) % 3;
    memmove(energies, energies + MCODE_HOP_CELLS, sizeof *energies * 2 * MCODE_HOP_CELLS);
    blanker->kernels->run_energies(blanker->hops[blanker->newest], MCODE_CELL, MCODE_HOP_CELLS,
                                   energies + (size_t)2 * MCODE_HOP_CELLS);

    float blocks[3 * HOP_BLOCKS];
    float *levels = blanker->levels;
    for (size_t i = 0; i < MCODE_COUNT(blocks); i++) {
        const float *cells = energies + i * BLOCK_CELLS;
        blocks[i] = (cells[0] + cells[1]) + (cells[2] + cells[3]);
    }
    for (size_t i = 0; i < HOP_BLOCKS; i++) {
        const float before = side_level(blocks + HOP_BLOCKS + i + 1 - SIDE_DISTANCE - SIDE_BLOCKS);
        const float after = side_level(blocks + HOP_BLOCKS + i + SIDE_DISTANCE);
        levels[i] = MCODE_MAX(MCODE_MAX(before, after), MCODE_CELL * least_power);
    }
    for (size_t block = 0; block < HOP_BLOCKS; block++) {
        const float *cell = energies + MCODE_HOP_CELLS + block * BLOCK_CELLS;
        const float most = ratio * levels[block];
        if (blocks[HOP_BLOCKS + block] + cell[-1] + cell[BLOCK_CELLS] <= most)
            continue;
        for (size_t i = 0; i < BLOCK_CELLS; i++, cell++)
            if (cell[-1] > most || cell[0] > most || cell[1] > most)
                *count += blank_cell(due + (block * BLOCK_CELLS + i) * MCODE_CELL,
                                     SAMPLE_RATIO * levels[block] / MCODE_CELL, clips);
    }
    return due;
}

mcode_complex *mcode_blanker_step(mcode_blanker *blanker, float ratio, float least_power,
                                  bool clips, int *count)
{
    return blank_clicks(blanker, ratio, least_power, clips, count);
}
