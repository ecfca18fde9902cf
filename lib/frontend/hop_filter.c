#include "frontend/hop_filter.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* Of a click over its surroundings. The first blanker must spare the peaks of narrowband noise,
 * since a hole in that would spread over all bins. The last sees white samples. */
#define FIRST_CLICK_RATIO 24.0F
#define LAST_CLICK_RATIO 8.0F

bool mcode_spectrum_workspace_init(mcode_spectrum_workspace *workspace, mcode_arena *arena)
{
    for (size_t n = 0; n < MCODE_BINS; n++)
        workspace->window[2 * n] = workspace->window[2 * n + 1] =
            (float)((n % 2 ? -1 : 1) * (0.5 - 0.5 * cos(MCODE_TWO_PI * (double)n / MCODE_BINS)));
    return mcode_fft_init(&workspace->fft, MCODE_BINS, arena);
}

void mcode_analyse_frame(const mcode_spectrum_workspace *workspace, const mcode_complex *earlier,
                         const mcode_complex *later, const mcode_cut_rule *rule, bool learns,
                         mcode_band_memory *memory, mcode_band_mask *mask)
{
    const mcode_fft *fft = &workspace->fft;
    const mcode_complex *window = (const mcode_complex *)workspace->window;
    float powers[MCODE_BINS + 2];
    mcode_multiply_rails(earlier, window, fft->in, MCODE_HOP);
    mcode_multiply_rails(later, window + MCODE_HOP, fft->in + MCODE_HOP, MCODE_HOP);
    mcode_fft_run(fft);
    mcode_powers(fft->out, powers + 1, MCODE_BINS);
    powers[0] = powers[MCODE_BINS];
    powers[MCODE_BINS + 1] = powers[1];
    mcode_find_band_mask(powers + 1, rule, learns, memory, mask);
}

void mcode_hop_filter_start(mcode_hop_filter *filter)
{
    filter->step_count = 0;
    memset(filter->first_blanker.energies, 0, sizeof filter->first_blanker.energies);
    memset(filter->last_blanker.energies, 0, sizeof filter->last_blanker.energies);
    for (size_t i = 0; i < MCODE_COUNT(filter->masks); i++) {
        filter->masks[i].cuts = false;
        filter->blanked[i] = 0;
    }
}

/* The inverse transform of what the mask removes, by a forward one between conjugates. */
static void synthesize(const mcode_fft *fft, const mcode_band_mask *mask, mcode_complex *earlier,
                       mcode_complex *tail)
{
    const float *restrict bins = (const float *)fft->out;
    float *restrict removed = (float *)fft->in;
    for (size_t k = 0; k < MCODE_BINS; k++) {
        const float share = (1 - mask->weights[k]) * (1.0F / MCODE_BINS);
        removed[2 * k] = share * bins[2 * k];
        removed[2 * k + 1] = -share * bins[2 * k + 1];
    }
    mcode_fft_run(fft);
    static const float signs[] = {1, -1, -1, 1}; /* they also move DC back */
    const float *halves = (const float *)fft->out;
    for (size_t n = 0; n < (size_t)2 * MCODE_HOP; n += 4)
        for (size_t i = 0; i < 4; i++)
            ((float *)earlier)[n + i] -= signs[i] * halves[n + i];
    for (size_t n = 0; n < (size_t)2 * MCODE_HOP; n += 4)
        for (size_t i = 0; i < 4; i++)
            ((float *)tail)[n + i] = signs[i] * halves[MCODE_BINS + n + i];
}

mcode_filtered_hop mcode_hop_filter_step(mcode_hop_filter *filter,
                                         const mcode_spectrum_workspace *workspace,
                                         const mcode_cut_rule *rule, bool learns,
                                         mcode_band_memory *memory)
{
    const size_t step = ++filter->step_count;
    const float own_power = rule->extent == MCODE_CUT_NOTHING
                                ? INFINITY
                                : (float)fmin(fmax(rule->free_power, rule->peak_excess / 2), 1e30);
    mcode_band_mask *mask = &filter->masks[step % 3];
    const mcode_band_mask *mask_before = &filter->masks[(step + 2) % 3];
    filter->blanked[step % 3] = 0;
    const mcode_complex *later =
        mcode_blanker_step(&filter->first_blanker, FIRST_CLICK_RATIO,
                           step > 1 ? own_power : INFINITY, &filter->blanked[step % 3]);
    mcode_filtered_hop due = {
        NULL, {&filter->masks[(step + 1) % 3], mask_before}, filter->blanked[(step + 1) % 3]};
    if (step > 2) {
        mcode_complex *filtered = mcode_blanker_input(&filter->last_blanker);
        mcode_analyse_frame(workspace, filter->earlier, later, rule, learns, memory, mask);
        filter->mean = workspace->fft.out[MCODE_HOP] / MCODE_HOP;
        memcpy(filtered, filter->earlier, sizeof filter->earlier);
        for (size_t n = 0; n < MCODE_HOP && mask_before->cuts; n++)
            filtered[n] -= filter->tail[n];
        if (mask->cuts)
            synthesize(&workspace->fft, mask, filtered, filter->tail);
        due.samples = mcode_blanker_step(&filter->last_blanker, LAST_CLICK_RATIO,
                                         step > 5 ? own_power : INFINITY, &due.blanked);
    }
    memcpy(filter->earlier, later, sizeof filter->earlier);
    return due;
}
