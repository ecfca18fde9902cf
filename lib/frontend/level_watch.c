/* Watches the power of the input, block by block. */
#include "frontend/excision_parts.h"

#include "dsp/vectors.h"

#include <stdlib.h>

/* Against the usual energy, for one block and for the latest four. Nearer to 1 wakes the filter for
 * less, and more often for nothing. Noise gets there once in 10^6 blocks. */
#define BLOCK_RISE 3.5
#define RECENT_RISE 1.8
#define BLOCK_FALL 8.0
#define RECENT_FALL 2.5
#define USUAL_STEP_SIZE (1.0 / 32)

enum {
    BLOCK = MCODE_WATCH_CHIPS,
    SIDE = MCODE_JUMP_BLOCKS,
    MEASURED = MCODE_MEASURED_BLOCKS,
    BATCH = 32, /* blocks that are measured at once */
};

/* Of the blocks from the first that has not been watched. */
static void measure_blocks(mcode_excision *excision, size_t antenna, size_t count)
{
    mcode_excision_path *path = &excision->paths[antenna];
    float quick[2][BATCH];
    for (size_t odd = 0; odd < 2; odd++)
        excision->store.kernels->run_energies(
            mcode_excision_plane(excision, antenna, odd, excision->watched), path->dc, BLOCK, count,
            quick[odd]);
    const double gain = (double)path->gain * path->gain;
    for (size_t i = 0; i < count; i++) {
        double energy = quick[0][i] + quick[1][i];
        if (!(energy > 1e-25 && energy < 1e35)) {
            mcode_complex samples[2 * BLOCK];
            mcode_sample_store_join(&excision->store, antenna,
                                    excision->watched + (int64_t)i * BLOCK, BLOCK, samples);
            for (size_t n = 0; n < MCODE_COUNT(samples); n++)
                samples[n] -= path->dc;
            energy = mcode_energy(samples, MCODE_COUNT(samples));
        }
        *mcode_block_energy(path, excision->watched / BLOCK + (int64_t)i) = gain * energy + 1e-100;
    }
}

typedef struct {
    double recent; /* the mean of the latest blocks */
    double rise;   /* the usual energy under which this is a rise, */
    double fall;   /* and over which it is a fall */
} block_level;

static block_level level_at(mcode_excision_path *path, int64_t block)
{
    const double energy = *mcode_block_energy(path, block);
    const double recent =
        ((energy + *mcode_block_energy(path, block - 1)) +
         (*mcode_block_energy(path, block - 2) + *mcode_block_energy(path, block - 3))) /
        SIDE;
    return (block_level){recent, MCODE_MAX(energy * (1 / BLOCK_RISE), recent * (1 / RECENT_RISE)),
                         MCODE_MIN(energy * BLOCK_FALL, recent * RECENT_FALL)};
}

/* Returns how many blocks come before one that rises or falls, and writes the usual energy after
 * each. */
static size_t count_usual(mcode_excision_path *path, int64_t first, size_t count, double *usual)
{
    double energy = usual[0] = path->usual_energy;
    for (size_t i = 0; i < count; i++) {
        const block_level level = level_at(path, first + (int64_t)i);
        if (level.rise > energy || level.fall < energy)
            return i;
        usual[i + 1] = energy = (1 - USUAL_STEP_SIZE) * energy +
                                USUAL_STEP_SIZE * *mcode_block_energy(path, first + (int64_t)i);
    }
    return count;
}

static void note_jump(mcode_excision *excision, mcode_excision_path *path)
{
    const int64_t position = excision->watched;
    const block_level level = level_at(path, position / BLOCK);
    const bool rises = level.rise > path->usual_energy;
    const bool falls = level.fall < path->usual_energy;
    path->noted_jump = position / BLOCK;
    const bool is_burst_end = llabs(position - excision->deadline) < MCODE_HOP_CHIPS;
    if ((rises && level.rise > 2 * BLOCK * path->rule.peak_power) ||
        (falls && excision->levelling != MCODE_KEEP_LEVEL && !is_burst_end))
        excision->needed = MCODE_MAX(excision->needed, position + BLOCK);
    path->usual_energy = rises   ? MCODE_MAX(path->usual_energy, level.recent)
                         : falls ? MCODE_MIN(path->usual_energy, 2 * level.recent)
                                 : path->usual_energy;
}

bool mcode_watch(mcode_excision *excision, int64_t end, bool current)
{
    const size_t antennas = excision->store.antennas;
    const int64_t first = excision->watched / BLOCK;
    const size_t most = (size_t)MCODE_MIN(end / BLOCK - first, BATCH);
    double usual[MCODE_MAX_ANTENNAS][BATCH + 1];
    size_t count = most;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        measure_blocks(excision, antenna, count);
        count = count_usual(&excision->paths[antenna], first, count, usual[antenna]);
    }
    const bool jumps = count == 0 && current;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        mcode_excision_path *path = &excision->paths[antenna];
        path->usual_energy = usual[antenna][count];
        if (jumps) {
            measure_blocks(excision, antenna, 1);
            note_jump(excision, path);
        }
        mcode_condition(excision, antenna, excision->watched,
                        excision->watched + (int64_t)(count + jumps) * BLOCK, path->dc, path->gain);
    }
    excision->watched += (int64_t)(count + jumps) * BLOCK;
    return count == most;
}

void mcode_watch_up_to(mcode_excision *excision, int64_t position)
{
    const int64_t filled = mcode_excision_available(excision);
    while (excision->watched + BLOCK <= MCODE_MIN(position, filled))
        mcode_watch(excision, MCODE_MIN(position, filled), true);
    if (position <= filled)
        return;
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++)
        mcode_condition(excision, antenna, excision->watched, filled, excision->paths[antenna].dc,
                        excision->paths[antenna].gain);
    excision->watched = filled;
}

void mcode_watch_again(mcode_excision *excision, size_t antenna)
{
    mcode_excision_path *path = &excision->paths[antenna];
    const int64_t first = excision->cleaned / BLOCK;
    const int64_t end = excision->watched / BLOCK;
    for (int64_t block = first; block < end; block++)
        *mcode_block_energy(path, block) =
            mcode_energy(mcode_excision_plane(excision, antenna, 0, block * BLOCK), BLOCK) +
            mcode_energy(mcode_excision_plane(excision, antenna, 1, block * BLOCK), BLOCK) + 1e-100;
    for (int64_t block = first - MEASURED; block < first; block++)
        *mcode_block_energy(path, block) = *mcode_block_energy(path, first);
    path->usual_energy = mcode_mean_block_energy(path, end - SIDE, end);
    path->settled_jump = first;
    path->unsettled = first + SIDE;
}
