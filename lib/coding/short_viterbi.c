#include "coding/short_viterbi.h"

#include <string.h>

enum {
    LEAST_STEPS = 128, /* under which little is gained */
    PIECE = 4096,      /* steps that are rounded at once */
    /* A window starts this many steps early, knowing nothing. By then its scores are nearly always
     * those of the window before. */
    WARM_UP = 64,
    STRETCH = 64,                            /* soft values, of which a quarter may be coarse: */
    COARSE = MCODE_MOST_SHORT_SOFT / 32,     /* under this, and not 0 */
    UNREACHED = -25 * MCODE_MOST_SHORT_SOFT, /* more than six steps can make up */
};

typedef int16_t score_row[MCODE_SHORT_STATES];

/* Finite floats' magnitudes are ordered as their bits are, and integers' maxima are vectorised. */
MCODE_CLONED static float greatest_magnitude(const float *values, size_t count)
{
    int32_t greatest = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        greatest = MCODE_MAX(greatest, bits & INT32_MAX);
    }
    float magnitude;
    memcpy(&magnitude, &greatest, sizeof magnitude);
    return magnitude;
}

MCODE_CLONED static bool is_coarse(const float *soft, size_t count, float least)
{
    for (size_t end = STRETCH; end < count + STRETCH; end += STRETCH) {
        const float *stretch = soft + MCODE_MIN(end, count) - STRETCH;
        int coarse = 0;
        for (size_t i = 0; i < STRETCH; i++)
            coarse += (fabsf(stretch[i]) < least) & (stretch[i] != 0);
        if (coarse > STRETCH / 4)
            return true;
    }
    return false;
}

/* Two 16-bit scores are written at once, since AVX-512F has no narrower lanes. */
MCODE_CLONED static void score_branches(const float *restrict soft, size_t steps, float scale,
                                        uint32_t *restrict pairs)
{
    enum { BIAS = 1024 }; /* so that cutting off a fraction rounds down */
    for (size_t step = 0; step < steps; step++) {
        const uint32_t a = (uint32_t)((int32_t)(scale * soft[2 * step] + (BIAS + 0.5F)) - BIAS);
        const uint32_t b = (uint32_t)((int32_t)(scale * soft[2 * step + 1] + (BIAS + 0.5F)) - BIAS);
        pairs[2 * step] = (-(a + b) & 0xFFFF) | (b - a) << 16;
        pairs[2 * step + 1] = ((a - b) & 0xFFFF) | (a + b) << 16;
    }
}

static void run_part(const mcode_kernels *kernels, mcode_short_windows run, size_t first,
                     size_t steps)
{
    run.branches += 4 * first;
    run.decisions += 8 * first;
    run.steps = steps;
    kernels->short_steps(&run);
}

/* Runs overlapping windows in step, and returns the steps that they covered. One whose warm-up did
 * not lead to the true scores is run again, so the result is exactly that of one pass. */
static size_t run_windows(const mcode_kernels *kernels, mcode_short_windows whole)
{
    score_row scores[MCODE_MOST_WINDOWS] = {{0}};
    score_row warm[MCODE_MOST_WINDOWS];
    mcode_short_windows run = whole;
    run.scores = scores;
    run.windows = kernels->windows;
    run.stride = (whole.steps - WARM_UP) / run.windows;
    memcpy(scores, whole.scores, sizeof *scores);
    run_part(kernels, run, 0, WARM_UP);
    memcpy(warm, scores, sizeof warm);
    run_part(kernels, run, WARM_UP, run.stride);
    memcpy(whole.scores, scores, sizeof *scores);
    for (size_t i = 1; i < run.windows; i++)
        if (memcmp(whole.scores, warm[i], sizeof *warm) == 0)
            memcpy(whole.scores, scores[i], sizeof *scores);
        else
            run_part(kernels, whole, WARM_UP + i * run.stride, run.stride);
    return WARM_UP + run.windows * run.stride;
}

bool mcode_short_viterbi(const mcode_viterbi *viterbi, const float *soft, size_t steps,
                         uint8_t *decisions)
{
    const mcode_butterflies *trellis = &viterbi->butterflies;
    if (trellis->states != MCODE_SHORT_STATES || trellis->outputs != 2 || !trellis->symmetric ||
        steps < LEAST_STEPS)
        return false;
    const float greatest = greatest_magnitude(soft, 2 * steps);
    if (!(greatest > 1e-30F && greatest < 1e30F) ||
        is_coarse(soft, 2 * steps, greatest * COARSE / MCODE_MOST_SHORT_SOFT))
        return false;
    uint16_t labels[MCODE_SHORT_STATES / 2];
    for (size_t i = 0; i < MCODE_COUNT(labels); i++)
        labels[i] = (uint16_t)(2 * (trellis->signs[0][0][i] > 0) + (trellis->signs[0][1][i] > 0));
    score_row scores = {0};
    for (size_t state = 1; state < MCODE_SHORT_STATES; state++)
        scores[state] = UNREACHED;
    for (size_t first = 0; first < steps; first += PIECE) {
        union {
            uint32_t pairs[2 * PIECE];
            int16_t each[4 * PIECE];
        } branches;
        mcode_short_windows run = {labels, branches.each, .scores = &scores, .windows = 1,
                                   .steps = MCODE_MIN(steps - first, (size_t)PIECE)};
        run.decisions = decisions + 8 * first;
        score_branches(soft + 2 * first, run.steps, MCODE_MOST_SHORT_SOFT / greatest,
                       branches.pairs);
        const size_t done =
            viterbi->kernels->windows > 1 && run.steps > (viterbi->kernels->windows + 1) * WARM_UP
                ? run_windows(viterbi->kernels, run)
                : 0;
        run_part(viterbi->kernels, run, done, run.steps - done);
    }
    return true;
}
