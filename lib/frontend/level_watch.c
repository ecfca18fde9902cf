/* Watches the power of the input, block by block. */
#include "frontend/frontend_state.h"

#include "dsp/vectors.h"

#include <assert.h>
#include <stdlib.h>

/* The power has jumped if one block, or the mean of the latest four, is this far from the usual
 * energy. Nearer to 1 starts the filter more often for nothing: now it is once in 10^6 blocks. */
#define BLOCK_RISE 3.5
#define RECENT_RISE 1.8
#define BLOCK_FALL 8.0
#define RECENT_FALL 2.5
#define USUAL_STEP_SIZE (1.0 / 32)

enum {
    BLOCK = MCODE_WATCH_CHIPS,
    SIDE = MCODE_JUMP_BLOCKS,
    BATCH = 32, /* This many blocks are measured at once. */
};

/* Measures `count` blocks, from the first that has not been watched. */
static void measure_blocks(mcode_frontend *frontend, size_t antenna, size_t count)
{
    mcode_frontend_path *path = &frontend->paths[antenna];
    float quick[2][BATCH];
    for (size_t odd = 0; odd < 2; odd++)
        frontend->store.kernels->run_energies(
            mcode_sample_store_at(&frontend->store, antenna, odd, frontend->watched), BLOCK, count,
            quick[odd]);
    for (size_t i = 0; i < count; i++) {
        double energy = quick[0][i] + quick[1][i];
        if (!(energy > 1e-25 && energy < 1e35)) {
            mcode_complex samples[2 * BLOCK];
            mcode_sample_store_join(&frontend->store, antenna,
                                    frontend->watched + (int64_t)i * BLOCK, BLOCK, samples);
            energy = mcode_energy(samples, MCODE_COUNT(samples));
        }
        *mcode_block_energy(path, frontend->watched / BLOCK + (int64_t)i) = energy + 1e-100;
    }
}

typedef struct {
    double recent; /* This is the mean of the latest blocks. */
    double rise;   /* The block is a rise if the usual energy is under this. */
    double fall;   /* It is a fall if the usual energy is over this. */
} block_level;

static block_level level_at(mcode_frontend_path *path, int64_t block)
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
static size_t count_usual(mcode_frontend_path *path, int64_t first, size_t count, double *usual)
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

static void note_jump(mcode_frontend *frontend, mcode_frontend_path *path)
{
    const int64_t position = frontend->watched;
    const block_level level = level_at(path, position / BLOCK);
    const bool rises = level.rise > path->usual_energy;
    const bool falls = level.fall < path->usual_energy;
    path->noted_jump = position / BLOCK;
    const bool is_burst_end = llabs(position - frontend->burst_end) < MCODE_HOP_CHIPS;
    if ((rises && level.rise > 2 * BLOCK * path->rule.signal.peak_power) ||
        (falls && !(frontend->config.input.disabled & MCODE_GUESS_AGC) && !is_burst_end))
        frontend->filter_until = MCODE_MAX(frontend->filter_until, position + BLOCK);
    path->usual_energy = rises   ? MCODE_MAX(path->usual_energy, level.recent)
                         : falls ? MCODE_MIN(path->usual_energy, 2 * level.recent)
                                 : path->usual_energy;
}

bool mcode_watch(mcode_frontend *frontend, int64_t end, bool is_up_to_date)
{
    assert(frontend->watched + BLOCK <= end);
    const size_t antennas = frontend->span.antennas;
    const int64_t first = frontend->watched / BLOCK;
    const size_t most = (size_t)MCODE_MIN(end / BLOCK - first, BATCH);
    double usual[MCODE_MAX_ANTENNAS][BATCH + 1];
    size_t count = most;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        measure_blocks(frontend, antenna, MCODE_MAX(count, (size_t)1));
        count = count_usual(&frontend->paths[antenna], first, count, usual[antenna]);
    }
    const bool jumps = count == 0 && is_up_to_date;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        mcode_frontend_path *path = &frontend->paths[antenna];
        path->usual_energy = usual[antenna][count];
        if (jumps)
            note_jump(frontend, path);
    }
    frontend->watched += (int64_t)(count + jumps) * BLOCK;
    return count == most;
}
