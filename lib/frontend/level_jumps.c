/* Tells what a jump in power was. One that ends soon, and is white, is a wideband pulse. A radio's
 * AGC scales all that it hears, the noise beside the signal's band too, which no sender does. So a
 * lasting jump that is the same across the spectrum may be a step of the gain. */
#include "frontend/frontend_state.h"

#include "dsp/vectors.h"

/* The power must change by this from four blocks to the next four. Trackers follow smaller steps.
 */
#define LEAST_JUMP 2.5
/* Less of the mean power than this beside the band could be the signals' own sidelobes. */
#define LEAST_OUTER_NOISE 3e-3

enum {
    BLOCK = MCODE_WATCH_CHIPS,
    SIDE = MCODE_JUMP_BLOCKS,
    MEASURED = 4 * SIDE, /* Up to this many blocks on each side measure a jump. */
    STEADY = 2 * SIDE,   /* A step of the gain has at least this many steady ones on each side. */
    LONGEST_PULSE = 20,  /* Our own bursts have more blocks than this. */
    BANDS = 8,
};

static double mean_energy(mcode_frontend_path *path, int64_t first, int64_t end)
{
    double sum = 1e-100;
    for (int64_t block = first; block < end; block++)
        sum += *mcode_block_energy(path, block);
    return sum / (double)(end - first);
}

/* Returns the energy after a block's start, over that before it. */
static double rise_at(mcode_frontend_path *path, int64_t block)
{
    return mean_energy(path, block, block + SIDE) / mean_energy(path, block - SIDE, block);
}

static bool is_jump(double rise)
{
    return rise > LEAST_JUMP || rise < 1 / LEAST_JUMP;
}

/* Returns the first jump from `block` on and before `end`, or a block at or past that. */
static int64_t next_jump(const mcode_frontend *frontend, mcode_frontend_path *path, int64_t block,
                         int64_t end)
{
    const int64_t last = frontend->watched / BLOCK - SIDE;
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

/* Returns the likeliest chip for a step between two energies, near this block's start. */
static int64_t locate(const mcode_frontend *frontend, size_t antenna, int64_t block, double before,
                      double after)
{
    const int64_t from = MCODE_MAX((block - 1) * BLOCK, frontend->filtered);
    int64_t best = from;
    double sum = 0;
    double least = 0;
    for (int64_t chip = from; chip < (block + 1) * BLOCK; chip++) {
        const double energy =
            mcode_energy(mcode_sample_store_at(&frontend->store, antenna, 0, chip), 1) +
            mcode_energy(mcode_sample_store_at(&frontend->store, antenna, 1, chip), 1);
        sum += BLOCK * energy * (1 / before - 1 / after) + log(before / after);
        best = sum < least ? chip + 1 : best;
        least = fmin(sum, least);
    }
    return best;
}

/* Writes each band's power over the mean. The middle band lies around half the sample rate. */
static void measure_shape(const mcode_frontend *frontend, size_t antenna, int64_t first,
                          int64_t end, double *bands)
{
    const mcode_transient_filter *frames = &frontend->workspace.transients;
    mcode_complex samples[4 * MCODE_HOP];
    const int64_t hop = mcode_hop_of(first * BLOCK);
    for (int64_t i = 0; (hop + i) * MCODE_HOP_CHIPS < end * BLOCK; i++)
        mcode_read_hop(frontend, antenna, hop + i, samples + i * MCODE_HOP);
    mcode_complex *start = samples + 2 * (first * BLOCK - hop * MCODE_HOP_CHIPS);
    const size_t count = (size_t)(end - first) * 2 * BLOCK;
    mcode_scale(start, mcode_unit_scale(start, count), start, count);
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

/* Returns whether `earlier` blocks before a jump, and `later` after it, lie on their own sides of
 * it. Around clicks, some do not. */
static bool is_sustained(mcode_frontend_path *path, int64_t block, int64_t earlier, int64_t later,
                         double before, double after)
{
    const double middle = sqrt(before * after);
    for (int64_t i = -earlier; i <= later; i++)
        if (i != -1 && i != 0 &&
            (*mcode_block_energy(path, block + i) > middle) != ((i > 0) == (after > before)))
            return false;
    return true;
}

/* Returns the block from which to look for the next. */
static int64_t classify_jump(mcode_frontend *frontend, size_t antenna, int64_t block)
{
    mcode_frontend_path *path = &frontend->paths[antenna];
    const int64_t known = MCODE_MIN(frontend->watched / BLOCK, block + LONGEST_PULSE + SIDE);
    const int64_t next = next_jump(frontend, path, block + SIDE, known);
    const int64_t blocks[] = {
        MCODE_MAX(block - MEASURED, MCODE_MIN(path->classified_jump + 1, block - SIDE)), block,
        MCODE_MIN(next < known ? next - 1 : known, block + MEASURED)};
    path->classified_jump = block;
    if (blocks[2] < block + 3 || blocks[0] < 0)
        return block + SIDE;
    const double before = mean_energy(path, blocks[0], block - 1);
    const double after = mean_energy(path, block + 1, blocks[2]);
    const double jump = after / before;
    if (!is_jump(jump) || fmax(jump, 1 / jump) > 1e8 ||
        !is_sustained(path, block, SIDE, 3, before, after))
        return block + SIDE;
    double earlier[BANDS];
    double later[BANDS];
    measure_shape(frontend, antenna, blocks[0], block - 1, earlier);
    measure_shape(frontend, antenna, block + 1, blocks[2], later);
    int risen = 0;
    int alike = 0;
    for (size_t band = 0; band < BANDS; band++) {
        const double change = later[band] / earlier[band];
        risen += jump * change > LEAST_JUMP && (band < 2 || band >= BANDS - 1);
        alike += fabs(log(change)) < fmin((band == BANDS / 2 ? 0.3 : 0.5) * fabs(log(jump)), 1);
    }
    const int64_t position = locate(frontend, antenna, block, before, after);
    if (next < known && mean_energy(path, next, next + SIDE) < LEAST_JUMP * before && jump > 1) {
        if (risen == 3 && is_sustained(path, block, SIDE, next - block - 2, before, after) &&
            after > 4 * BLOCK * path->rule.signal.peak_power) {
            path->pulses[path->pulse_count++ % MCODE_REMEMBERED_JUMPS] = (mcode_wideband_pulse){
                position, locate(frontend, antenna, next, after, before), (float)(1 / jump)};
            mcode_invalidate_filter(path);
        }
        path->classified_jump = next;
        return next + SIDE;
    }
    if (alike == BANDS && block >= STEADY && block + STEADY < known &&
        is_sustained(path, block, STEADY, STEADY, before, after) &&
        (frontend->config.has_steady_signal || earlier[BANDS / 2] > LEAST_OUTER_NOISE) &&
        !(frontend->config.input.disabled & MCODE_GUESS_AGC)) {
        path->steps[path->step_count++ % MCODE_REMEMBERED_JUMPS] =
            (mcode_gain_step){position, sqrt(jump)};
        path->rule.signal = mcode_scaled_levels(path->rule.signal, jump);
    }
    return block + SIDE;
}

void mcode_classify_jumps(mcode_frontend *frontend, size_t antenna, int64_t end)
{
    mcode_frontend_path *path = &frontend->paths[antenna];
    int64_t block = MCODE_MAX(path->unclassified, frontend->filtered / BLOCK - SIDE);
    if (path->noted_jump < block)
        return;
    /* A jump within the next hop's first block may begin in this one. */
    const int64_t end_block = end / BLOCK + 1;
    while ((block = next_jump(frontend, path, MCODE_MAX(block, SIDE), end_block)) < end_block)
        block = classify_jump(frontend, antenna, block);
    path->unclassified = MCODE_MAX(end_block - SIDE, path->classified_jump + SIDE);
}
