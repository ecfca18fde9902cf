/* Tells what a jump in power was. A radio's AGC scales all that it hears, the noise beside the
 * signal's band too, which no sender does. So a jump that is the same across the spectrum is
 * undone. */
#include "frontend/excision_parts.h"

#include "dsp/vectors.h"

/* From four blocks to the next four. The trackers follow smaller steps. */
#define LEAST_JUMP 2.5
/* Of the mean: less noise than this beside the band could be the signals' own sidelobes. */
#define LEAST_OUTER_NOISE 3e-3
#define LEAST_CONTRAST 0.3 /* that is more than the scatter of its measurement */
#define MOST_GAIN 1e3F     /* from which it is set back to 1, between bursts */

enum {
    BLOCK = MCODE_WATCH_CHIPS,
    SIDE = MCODE_JUMP_BLOCKS,
    MEASURED = MCODE_MEASURED_BLOCKS,
    LONGEST_BURST = 20, /* blocks; our own are longer */
    BANDS = 8,
};

/* The energy after a block's start, over that before it. */
static double rise_at(mcode_excision_path *path, int64_t block)
{
    return mcode_mean_block_energy(path, block, block + SIDE) /
           mcode_mean_block_energy(path, block - SIDE, block);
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

/* The logarithm of the signal's bands' power over that of those beside it. */
static double contrast_of(const double *bands)
{
    return log((bands[BANDS - 1] + bands[0] + bands[1]) /
               (bands[BANDS / 2 - 1] + bands[BANDS / 2] + bands[BANDS / 2 + 1]));
}

/* Writes, for each band, by how much its power has changed. Returns the outer noise's share. White
 * noise that drowns a signal, or uncovers it, also `changes_contrast`. */
static double compare_shapes(const mcode_excision *excision, size_t antenna,
                             const int64_t blocks[3], double jump, double *ratios,
                             bool *changes_contrast)
{
    double before[BANDS];
    measure_shape(excision, antenna, blocks[0], blocks[1] - 1, before);
    measure_shape(excision, antenna, blocks[1] + 1, blocks[2], ratios);
    const double quieter = contrast_of(jump > 1 ? before : ratios);
    *changes_contrast =
        quieter > LEAST_CONTRAST && contrast_of(jump > 1 ? ratios : before) < quieter / 2;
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
    gain = has_strayed || !(gain < 100 * MOST_GAIN && gain > 0.01F / MOST_GAIN) ||
                   fabsf(gain - 1) < 0.04F
               ? 1
               : gain;
    const float change = gain / path->gain;
    path->gain = gain;
    mcode_condition(excision, antenna, position, excision->watched, 0, change);
    for (int64_t later = block; later < excision->watched / BLOCK; later++)
        *mcode_block_energy(path, later) *= (double)change * change;
    *mcode_block_energy(path, block - 1) = *mcode_block_energy(path, block) =
        *mcode_block_energy(path, block + 1);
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
            (*mcode_block_energy(path, block + i) > middle) != ((i > 0) == (after > before)))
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
    const double before = mcode_mean_block_energy(path, blocks[0], block - 1);
    const double after = mcode_mean_block_energy(path, block + 1, blocks[2]);
    const double jump = after / before;
    if (!is_jump(jump) || fmax(jump, 1 / jump) > 1e8 ||
        !is_sustained(path, block, 3, before, after))
        return block + SIDE;
    double ratios[BANDS];
    bool changes_contrast;
    const double outer_noise =
        compare_shapes(excision, antenna, blocks, jump, ratios, &changes_contrast);
    int risen = 0;
    int alike = 0;
    for (size_t band = 0; band < BANDS; band++) {
        risen += ratios[band] > LEAST_JUMP && (band < 2 || band >= BANDS - 1);
        alike += fabs(log(ratios[band] / jump)) <
                 fmin((band == BANDS / 2 ? 0.3 : 0.5) * fabs(log(jump)), 1);
    }
    const int64_t position = locate(excision, antenna, block, before, after);
    if (next < known && mcode_mean_block_energy(path, next, next + SIDE) < LEAST_JUMP * before &&
        jump > 1) {
        if (risen == 3 && is_sustained(path, block, next - block - 2, before, after) &&
            after > 4 * BLOCK * path->rule.peak_power) {
            path->wideband[path->wideband_count++ % MCODE_WIDEBAND_BURSTS] = (mcode_wideband_burst){
                position, locate(excision, antenna, next, after, before), (float)(1 / jump)};
            path->next_hop = -1;
        }
        path->settled_jump = next;
        return next + SIDE;
    }
    if (alike == BANDS && !changes_contrast &&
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
