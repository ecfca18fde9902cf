#include "frontend/band_mask.h"

#include "dsp/vectors.h"

#include <string.h>

/* A cut starts where 8 or 16 bins have this mean over the floor. Noise reaches that in about one
 * frame of 10^5. Lower would remove weaker signals, and keep the filter busy in a clean band. */
#define NARROW_RATIO 6.0F
#define WIDE_RATIO 4.5F
/* Or where a group's running mean stands this far over the floor and over its surroundings. */
#define STEADY_RATIO 2.2F
#define HISTORY_STEP_SIZE 0.0625F
#define FORGETTING_STEP_SIZE 0.25F /* A signal that has gone must not keep the filter running. */
#define MOST_HISTORY_RATIO 8.0F    /* so that a signal that sweeps past leaves no trail */
/* A cut spreads as far as the groups stay over this. Lower takes more of the skirts, and more of
 * the signal. */
#define SKIRT_RATIO 1.4F
/* A residue has the power of this many bins of the floor, and of this share of the bins that are
 * cut. More finds more bursts whose preambles were cut, and fewer weak ones under interference. */
#define RESIDUE_BINS 4.0F
#define RESIDUE_SHARE 0.4F
/* No cut goes deeper, about 60 dB, so that without noise a residue stays above the leakage. */
#define DYNAMIC_RANGE 2e8F

enum { BLOCK_GROUPS = 4, MOST_BLOCKS = MCODE_GROUPS / BLOCK_GROUPS, PAD = 4 };

typedef struct {
    const float *powers;
    float *levels; /* each group's mean, with PAD zeros on both sides */
    float floor;
    float protected_excess; /* the excess that the wanted signal can account for */
    const mcode_cut_rule *rule;
} spectrum;

void mcode_band_memory_reset(mcode_band_memory *memory, double band_share)
{
    const size_t pairs = (size_t)(0.5 * MOST_BLOCKS * band_share + 0.5);
    memory->band_blocks = 2 * MCODE_CLAMP(pairs, (size_t)2, (size_t)MOST_BLOCKS / 2);
    for (size_t i = 0; i < MCODE_GROUPS; i++)
        memory->history[i] = 1;
}

/* The greatest of the values that have no more than `rank` under them. */
static float ranked(const float *values, size_t count, int rank)
{
    int lower[MOST_BLOCKS] = {0};
    for (size_t k = 0; k < count; k++) {
        const float other = values[k];
#pragma GCC unroll 1 /* unrolled first, it would not be vectorised */
        for (size_t i = 0; i < MOST_BLOCKS; i++)
            lower[i] += other < values[i];
    }
    float found = 0;
    for (size_t i = 0; i < count; i++)
        found = MCODE_MAX(found, lower[i] <= rank ? values[i] : 0);
    return found;
}

/* Writes the mean of the blocks that are near the lower quartile, and returns the rule's floor. */
static float find_floor(const float *levels, size_t count, mcode_cut_extent extent, float *plain)
{
    const float *group = levels + (MCODE_GROUPS - count * BLOCK_GROUPS) / 2;
    float blocks[MOST_BLOCKS] = {0};
    for (size_t i = 0; i < count; i++, group += BLOCK_GROUPS)
        blocks[i] = (group[0] + group[1] + group[2] + group[3]) / BLOCK_GROUPS;
    const float most = 2.5F * ranked(blocks, count, (int)count / 4);
    float sum = 0;
    float taken = 0;
    for (size_t i = 0; i < count; i++) {
        sum += blocks[i] <= most ? blocks[i] : 0;
        taken += blocks[i] <= most ? 1 : 0;
    }
    *plain = sum / taken;
    return extent == MCODE_CUT_WIDE ? *plain
                                    : fmaxf(*plain, ranked(blocks, count, 3 * (int)count / 4));
}

/* Marks the groups from which a cut starts. */
static void find_seeds(const spectrum *frame, const float *history, float history_floor,
                       uint8_t *restrict seeds)
{
    const float *levels = frame->levels;
    for (int i = 0; i < MCODE_GROUPS; i++) {
        const float pair = levels[i] + levels[i + 1];
        seeds[i] = (pair > 2 * NARROW_RATIO * frame->floor) |
                   (pair + levels[i - 1] + levels[i + 2] > 4 * WIDE_RATIO * frame->floor);
    }
    for (int i = 3; i < MCODE_GROUPS - 3; i++) {
        const float around = MCODE_MAX(history[i - 3], history[i + 3]);
        seeds[i] |= history[i] > STEADY_RATIO * MCODE_MAX(around, history_floor);
    }
}

static int spread(const spectrum *frame, int group, int direction)
{
    while (frame->levels[group + direction] > SKIRT_RATIO * frame->floor)
        group += direction;
    return group;
}

static void cut_stretch(const spectrum *frame, int first, int last, mcode_band_mask *mask)
{
    float excess = 0;
    float moment = 0;
    for (int i = first; i <= last; i++) {
        const float own = MCODE_GROUP_BINS * MCODE_MAX(frame->levels[i] - frame->floor, 0);
        excess += own;
        moment += own * (float)i;
    }
    if (!(excess > frame->protected_excess))
        return;
    if (!mask->cuts)
        for (size_t k = 0; k < MCODE_BINS; k++)
            mask->weights[k] = 1;
    mask->first = mask->cuts ? mask->first : (size_t)first * MCODE_GROUP_BINS;
    mask->end = (size_t)(last + 1) * MCODE_GROUP_BINS;
    mask->cuts = true;
    if (excess > mask->excess) {
        mask->excess = excess;
        mask->frequency = MCODE_GROUP_BINS * (moment / excess + 0.5F) - 0.5F - MCODE_HOP;
    }
    /* Wiener's weight is the floor over the power, for which three bins give a steadier measure. */
    const float *restrict powers = frame->powers;
    float *restrict weights = mask->weights;
    const float knee = 3 * frame->floor;
    const float residue =
        frame->floor *
        (RESIDUE_BINS + RESIDUE_SHARE * (float)(MCODE_GROUP_BINS * (last + 1 - first)));
    const float least = frame->rule->leaves_residue ? MCODE_MIN(sqrtf(residue / excess), 0.5F) : 0;
    for (int k = first * MCODE_GROUP_BINS; k < (last + 1) * MCODE_GROUP_BINS; k++) {
        const float sum = powers[k - 1] + powers[k] + powers[k + 1];
        const float weight = knee / MCODE_MAX(sum, knee);
        weights[k] = MCODE_MAX(weight, least);
    }
    for (int k = first * MCODE_GROUP_BINS; k < (last + 1) * MCODE_GROUP_BINS; k += MCODE_GROUP_BINS)
        mask->width +=
            MCODE_GROUP_BINS - ((weights[k] + weights[k + 1]) + (weights[k + 2] + weights[k + 3]));
}

static void cut_from_seeds(const spectrum *frame, const uint8_t *seeds, mcode_band_mask *mask)
{
    const uint8_t *seed;
    for (int next = 0; (seed = memchr(seeds + next, 1, (size_t)(MCODE_GROUPS - next)));) {
        const int first = spread(frame, (int)(seed - seeds), -1);
        const int last = spread(frame, (int)(seed - seeds), 1);
        cut_stretch(frame, MCODE_MAX(first, next), last, mask);
        next = last + 1;
    }
}

static void remember(const float *restrict levels, float floor, float *restrict history)
{
    for (size_t i = 0; i < MCODE_GROUPS; i++) {
        const float ratio = MCODE_MIN(levels[i] * (1 / floor), MOST_HISTORY_RATIO);
        const float step = ratio < history[i] / 2 ? FORGETTING_STEP_SIZE : HISTORY_STEP_SIZE;
        history[i] += step * (ratio - history[i]);
    }
}

static MCODE_CLONED void find_mask(const float *powers, const mcode_cut_rule *rule, bool learns,
                                   mcode_band_memory *memory, mcode_band_mask *mask)
{
    float padded[MCODE_GROUPS + 2 * PAD];
    float *levels = padded + PAD;
    for (int i = 0; i < PAD; i++)
        padded[i] = levels[MCODE_GROUPS + i] = 0;
    for (size_t i = 0; i < MCODE_GROUPS; i++) {
        const float *bins = powers + i * MCODE_GROUP_BINS;
        levels[i] = (bins[0] + bins[1] + bins[2] + bins[3]) / MCODE_GROUP_BINS;
    }
    const float least = MCODE_GROUPS * mcode_mean(levels, MCODE_GROUPS) / DYNAMIC_RANGE;
    mask->cuts = false;
    mask->floor = mask->width = mask->excess = 0;
    if (rule->extent == MCODE_CUT_NOTHING || !(least > 1e-35F && least < 1e25F))
        return;

    float plain;
    const float floor = find_floor(levels, memory->band_blocks, rule->extent, &plain);
    plain = fmaxf(plain, least);
    mask->floor = rule->line_ratio * fmaxf(floor, least) +
                  MCODE_BIN_GAIN * (float)fmin(rule->signal.peak_excess, 1e30);
    const float own = MCODE_BINS * MCODE_BIN_GAIN * (float)fmin(rule->signal.free_power, 1e30);
    /* The noise beats with a line, and adds to its power or takes from it. */
    const spectrum frame = {powers, levels, mask->floor, own + 8 * sqrtf(own) * sqrtf(plain), rule};
    if (learns)
        remember(levels, plain, memory->history);
    uint8_t seeds[MCODE_GROUPS];
    find_seeds(&frame, memory->history, mask->floor / plain, seeds);
    cut_from_seeds(&frame, seeds, mask);
}

void mcode_find_band_mask(const float *powers, const mcode_cut_rule *rule, bool learns,
                          mcode_band_memory *memory, mcode_band_mask *mask)
{
    find_mask(powers, rule, learns, memory, mask);
}
