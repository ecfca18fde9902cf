#include "frontend/transients.h"

#include "dsp/vectors.h"

#include <string.h>

/* A frame is looked at if its middle stands this far over its surroundings. Lower takes longer. */
#define GATE_RATIO 1.35F
/* A cut starts where three bins have this mean over the floor, and spreads down to the second.
 * Lower cuts more of the signal by chance. */
#define SEED_RATIO 4.0F
#define EDGE_RATIO 1.5F

enum { STEP = MCODE_SHORT_HOP, BINS = MCODE_SHORT_BINS, STEP_CELLS = STEP / MCODE_CELL };

/* Leaves in the FFT's output the conjugate of what is to be removed, or returns false. */
static bool find_transient(const mcode_fft *fft, float level)
{
    float powers[BINS + 2];
    float means[BINS];
    float band = 0;
    mcode_fft_run(fft);
    for (size_t k = 0; k < BINS + 2; k++)
        powers[k] = mcode_power(fft->out[(k + BINS - 1) % BINS]);
    for (size_t k = 0; k < BINS; k++)
        means[k] = (powers[k] + powers[k + 1] + powers[k + 2]) / 3;
    const size_t peak = mcode_greatest(means, BINS);
    /* The wanted signal fills only half of the bins, so the floor there is up to twice the mean. */
    const float mean = 0.375F * BINS * level / MCODE_CELL;
    for (size_t k = BINS / 3; k < 2 * BINS / 3; k++)
        band += means[k];
    const float floor = MCODE_MAX(2 * mean - band / (BINS / 3.0F), mean);
    if (!(means[peak] > SEED_RATIO * floor))
        return false;
    memset(fft->in, 0, BINS * sizeof *fft->in);
    for (size_t direction = 1; direction < BINS; direction += BINS - 2)
        for (size_t k = peak, taken = 0; taken < BINS && means[k] > EDGE_RATIO * floor;
             k = (k + direction) % BINS, taken++)
            fft->in[k] = (1 - floor / means[k]) / BINS * conjf(fft->out[k]);
    mcode_fft_run(fft);
    return true;
}

void mcode_cut_transients(const mcode_transient_filter *filter, const mcode_blanker *blanker,
                          const mcode_complex *before, const mcode_complex *after,
                          mcode_complex *hop)
{
    mcode_complex line[MCODE_HOP + 2 * STEP];
    bool has_line = false;
    for (int frame = 0; frame <= MCODE_HOP / STEP; frame++) {
        const float *cells = blanker->energies + MCODE_HOP_CELLS + (ptrdiff_t)frame * STEP_CELLS;
        const float level = blanker->levels[MCODE_MIN(frame, MCODE_HOP / STEP - 1)];
        const float middle =
            cells[-2] + cells[-1] + cells[0] + cells[1] + (cells[-3] + cells[2]) / 2;
        if (!(middle > 5 * GATE_RATIO * level))
            continue;
        if (!has_line) {
            memcpy(line, before, STEP * sizeof *line);
            memcpy(line + STEP, hop, MCODE_HOP * sizeof *line);
            memcpy(line + STEP + MCODE_HOP, after, STEP * sizeof *line);
            has_line = true;
        }
        for (int n = 0; n < BINS; n++)
            filter->fft.in[n] = filter->window[n] * line[frame * STEP + n];
        if (!find_transient(&filter->fft, level))
            continue;
        const int first = (frame - 1) * STEP;
        for (int n = MCODE_MAX(first, 0); n < MCODE_MIN(first + BINS, MCODE_HOP); n++)
            hop[n] -= conjf(filter->fft.out[n - first]);
    }
}
