/* Watches the power of the input, block by block.
 *
 * A radio's AGC scales all that it hears, the noise beside the signal's band too, which no sender
 * does. So a jump that is the same across the spectrum is undone. */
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
/* From four blocks to the next four. The trackers follow smaller steps. */
#define LEAST_JUMP 2.5
/* Of the mean: less noise than this beside the band could be the signals' own sidelobes. */
#define LEAST_OUTER_NOISE 3e-3
#define MOST_GAIN 1e3F /* from which it is set back to 1, between bursts */

enum {
    BLOCK = MCODE_WATCH_CHIPS,
    SIDE = 4,           /* blocks that show a jump */
    MEASURED = 16,      /* and at most, that measure it */
    LONGEST_BURST = 20, /* blocks; our own are longer */
    BANDS = 8,
    BATCH = 32, /* blocks that are measured at once */
};

static double *energy_at(mcode_excision_path *path, int64_t block)
{
    return &path->energies[(uint64_t)block % MCODE_WATCHED_BLOCKS];
}

static double mean_energy(mcode_excision_path *path, int64_t first, int64_t end)
{
    double sum = 1e-100;
    for (int64_t block = first; block < end; block++)
        sum += *energy_at(path, block);
    return sum / (double)(end - first);
}

static void condition(mcode_excision *excision, size_t antenna, int64_t from, int64_t to,
                      mcode_complex dc, float gain)
{
    for (size_t odd = 0; odd < 2 && (dc != 0 || gain != 1); odd++) {
        mcode_complex *samples = mcode_excision_plane(excision, antenna, odd, from);
        for (int64_t n = 0; n < to - from; n++)
            samples[n] = (samples[n] - dc) * gain;
    }
}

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
        *energy_at(path, excision->watched / BLOCK + (int64_t)i) = gain * energy + 1e-100;
    }
}

typedef struct {
    double recent; /* the mean of the latest blocks */
    double rise;   /* the usual energy under which this is a rise, */
    double fall;   /* and over which it is a fall */
} block_level;

static block_level level_at(mcode_excision_path *path, int64_t block)
{
    const double energy = *energy_at(path, block);
    const double recent = ((energy + *energy_at(path, block - 1)) +
                           (*energy_at(path, block - 2) + *energy_at(path, block - 3))) /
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
        usual[i + 1] = energy =
            (1 - USUAL_STEP_SIZE) * energy + USUAL_STEP_SIZE * *energy_at(path, first + (int64_t)i);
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
        condition(excision, antenna, excision->watched,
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
        condition(excision, antenna, excision->watched, filled, excision->paths[antenna].dc,
                  excision->paths[antenna].gain);
    excision->watched = filled;
}

void mcode_watch_again(mcode_excision *excision, size_t antenna)
{
    mcode_excision_path *path = &excision->paths[antenna];
    const int64_t first = excision->cleaned / BLOCK;
    const int64_t end = excision->watched / BLOCK;
    for (int64_t block = first; block < end; block++)
        *energy_at(path, block) =
            mcode_energy(mcode_excision_plane(excision, antenna, 0, block * BLOCK), BLOCK) +
            mcode_energy(mcode_excision_plane(excision, antenna, 1, block * BLOCK), BLOCK) + 1e-100;
    for (int64_t block = first - MEASURED; block < first; block++)
        *energy_at(path, block) = *energy_at(path, first);
    path->usual_energy = mean_energy(path, end - SIDE, end);
    path->settled_jump = first;
    path->unsettled = first + SIDE;
}

/* The energy after a block's start, over that before it. */
static double rise_at(mcode_excision_path *path, int64_t block)
{
    return mean_energy(path, block, block + SIDE) / mean_energy(path, block - SIDE, block);
}

static bool is_jump(double rise)
{
    return rise > LEAST_JUMP || rise < 1 / LEAST_JUMP;
}

/* The first jump from `block` on and before `end`, or a block at or past that. */
static int64_t next_jump(const mcode_excision *excision, mcode_excision_path *path, int64_t block,
                         int64_t end)
{
    const int64_t last = excision->watched / BLOCK - SIDE;
    while (block < end && block <= last && !is_jump(rise_at(path, block)))
        block++;
    if (block >= end || block > last)
        return end;
    int64_t best = block;
    for (int64_t later = block + 1; later <= MCODE_MIN(block + SIDE, last); later++)
        best = (rise_at(path, later) > rise_at(path, best)) == (rise_at(path, block) > 1) ? later
                                                                                          : best;
    return best;
}

/* The likeliest chip for a step between two energies, within a block of this one's start. */
static int64_t locate(const mcode_excision *excision, size_t antenna, int64_t block, double before,
                      double after)
{
    const int64_t from = MCODE_MAX((block - 1) * BLOCK, excision->cleaned);
    int64_t best = from;
    double sum = 0;
    double least = 0;
    for (int64_t chip = from; chip < (block + 1) * BLOCK; chip++) {
        const double energy = mcode_energy(mcode_excision_plane(excision, antenna, 0, chip), 1) +
                              mcode_energy(mcode_excision_plane(excision, antenna, 1, chip), 1);
        sum += BLOCK * energy * (1 / before - 1 / after) + log(before / after);
        best = sum < least ? chip + 1 : best;
        least = fmin(sum, least);
    }
    return best;
}

/* The mean power in each band, over that of all. The middle band lies around half the sample rate.
 */
static void measure_shape(const mcode_excision *excision, size_t antenna, int64_t first,
                          int64_t end, double *bands)
{
    const mcode_transient_filter *frames = &excision->workspace.transients;
    mcode_complex samples[4 * MCODE_HOP];
    const int64_t hop = mcode_hop_of(first * BLOCK);
    for (int64_t i = 0; (hop + i) * MCODE_HOP_CHIPS < end * BLOCK; i++)
        mcode_read_hop(excision, antenna, hop + i, samples + i * MCODE_HOP);
    mcode_complex *start = samples + 2 * (first * BLOCK - hop * MCODE_HOP_CHIPS);
    const size_t count = (size_t)(end - first) * 2 * BLOCK;
    mcode_scale(start, (float)(1 / sqrt(mcode_energy(start, count) + 1e-70)), start, count);
    double total = 1e-30;
    for (size_t band = 0; band < BANDS; band++)
        bands[band] = 1e-30;
    for (size_t done = 0; done + MCODE_SHORT_BINS <= count; done += MCODE_SHORT_HOP) {
        for (size_t n = 0; n < MCODE_SHORT_BINS; n++)
            frames->fft.in[n] = frames->window[n] * start[done + n];
        mcode_fft_run(&frames->fft);
        for (size_t k = 0; k < MCODE_SHORT_BINS; k++) {
            bands[(k + BANDS / 2) / BANDS % BANDS] += mcode_power(frames->fft.out[k]);
            total += mcode_power(frames->fft.out[k]);
        }
    }
    for (size_t band = 0; band < BANDS; band++)
        bands[band] *= BANDS / total;
}

/* Writes, for each band, by how much its power has changed. Returns the outer noise's share. */
static double compare_shapes(const mcode_excision *excision, size_t antenna,
                             const int64_t blocks[3], double jump, double *ratios)
{
    double before[BANDS];
    measure_shape(excision, antenna, blocks[0], blocks[1] - 1, before);
    measure_shape(excision, antenna, blocks[1] + 1, blocks[2], ratios);
    for (size_t band = 0; band < BANDS; band++)
        ratios[band] *= jump / before[band];
    return before[BANDS / 2];
}

static void undo_step(mcode_excision *excision, size_t antenna, int64_t block, int64_t position,
                      double jump)
{
    mcode_excision_path *path = &excision->paths[antenna];
    float gain = path->gain / (float)sqrt(jump);
    const bool has_strayed =
        !(gain < MOST_GAIN && gain > 1 / MOST_GAIN) && path->rule.peak_power == 0;
    gain = has_strayed || fabsf(gain - 1) < 0.04F ? 1 : gain;
    const float change = gain / path->gain;
    path->gain = gain;
    condition(excision, antenna, position, excision->watched, 0, change);
    for (int64_t later = block; later < excision->watched / BLOCK; later++)
        *energy_at(path, later) *= (double)change * change;
    *energy_at(path, block - 1) = *energy_at(path, block) = *energy_at(path, block + 1);
    path->usual_energy *= (double)change * change;
}

/* Whether three blocks before a jump, and `count` after it, lie on their own sides of it. Around
 * clicks, some do not. */
static bool is_sustained(mcode_excision_path *path, int64_t block, int64_t count, double before,
                         double after)
{
    const double middle = sqrt(before * after);
    for (int64_t i = -SIDE; i <= count; i++)
        if (i != -1 && i != 0 &&
            (*energy_at(path, block + i) > middle) != ((i > 0) == (after > before)))
            return false;
    return true;
}

/* Returns the block from which to look for the next. */
static int64_t settle_jump(mcode_excision *excision, size_t antenna, int64_t block)
{
    mcode_excision_path *path = &excision->paths[antenna];
    const int64_t known = MCODE_MIN(excision->watched / BLOCK, block + LONGEST_BURST + SIDE);
    const int64_t next = next_jump(excision, path, block + SIDE, known);
    const int64_t blocks[] = {
        MCODE_MAX(block - MEASURED, MCODE_MIN(path->settled_jump + 1, block - SIDE)), block,
        MCODE_MIN(next < known ? next - 1 : known, block + MEASURED)};
    path->settled_jump = block;
    if (blocks[2] < block + 3 || blocks[0] < 0)
        return block + SIDE;
    const double before = mean_energy(path, blocks[0], block - 1);
    const double after = mean_energy(path, block + 1, blocks[2]);
    const double jump = after / before;
    if (!is_jump(jump) || fmax(jump, 1 / jump) > 1e8 ||
        !is_sustained(path, block, 3, before, after))
        return block + SIDE;
    double ratios[BANDS];
    const double outer_noise = compare_shapes(excision, antenna, blocks, jump, ratios);
    int risen = 0;
    int alike = 0;
    for (size_t band = 0; band < BANDS; band++) {
        risen += ratios[band] > LEAST_JUMP && (band < 2 || band >= BANDS - 1);
        alike += fabs(log(ratios[band] / jump)) <
                 fmin((band == BANDS / 2 ? 0.3 : 0.5) * fabs(log(jump)), 1);
    }
    const int64_t position = locate(excision, antenna, block, before, after);
    if (next < known && mean_energy(path, next, next + SIDE) < LEAST_JUMP * before && jump > 1) {
        if (risen == 3 && is_sustained(path, block, next - block - 2, before, after) &&
            after > 4 * BLOCK * path->rule.peak_power) {
            path->wideband[path->wideband_count++ % MCODE_WIDEBAND_BURSTS] = (mcode_wideband_burst){
                position, locate(excision, antenna, next, after, before), (float)(1 / jump)};
            path->next_hop = -1;
        }
        path->settled_jump = next;
        return next + SIDE;
    }
    if (alike == BANDS &&
        (excision->levelling == MCODE_LEVEL_ALL ||
         (excision->levelling == MCODE_LEVEL_NOISE && outer_noise > LEAST_OUTER_NOISE))) {
        undo_step(excision, antenna, block, position, jump);
        path->next_hop = -1;
    }
    return block + SIDE;
}

void mcode_settle_jumps(mcode_excision *excision, size_t antenna, int64_t end)
{
    mcode_excision_path *path = &excision->paths[antenna];
    int64_t block = MCODE_MAX(path->unsettled, excision->cleaned / BLOCK - SIDE);
    if (path->noted_jump < block)
        return;
    /* A jump within the next hop's first block may begin in this one. */
    const int64_t end_block = end / BLOCK + 1;
    while ((block = next_jump(excision, path, MCODE_MAX(block, SIDE), end_block)) < end_block)
        block = settle_jump(excision, antenna, block);
    path->unsettled = MCODE_MAX(end_block - SIDE, path->settled_jump + SIDE);
}
