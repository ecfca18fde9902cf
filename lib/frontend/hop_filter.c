#include "frontend/hop_filter.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* Of a click over its surroundings. The first blanker must spare the peaks of narrowband noise,
 * since a hole in that would spread over all bins. The last sees white samples. */
#define FIRST_CLICK_RATIO 24.0F
#define LAST_CLICK_RATIO 4.5F
/* A frame may hold a click if its floor rises by this factor, or its cut widens by this much. Less
 * would take the jumps of a sweeping signal for clicks. */
#define SUDDEN_RISE 1.5F
#define WIDENING_BINS 72.0F
#define HIDDEN_CLICK_RATIO 8.0F /* of a sample over the floor, once the cut is made */
/* The envelope is used only if the cut is this wide, so that its variance can be measured, and if
 * the signal stands this far over what goes with it. The slack allows for the measuring. */
#define LEAST_RADIAL_BINS 10.0F
#define LEAST_RADIAL_RATIO 8.0F
#define RADIAL_SLACK 1.2F

enum { MOST_PATCHED = 64 }; /* samples; more are another signal's start */

bool mcode_spectrum_workspace_init(mcode_spectrum_workspace *workspace, mcode_arena *arena)
{
    for (size_t n = 0; n < MCODE_BINS; n++)
        workspace->window[2 * n] = workspace->window[2 * n + 1] =
            (float)((n % 2 ? -1 : 1) * (0.5 - 0.5 * cos(MCODE_TWO_PI * (double)n / MCODE_BINS)));
    for (size_t n = 0; n < MCODE_SHORT_BINS; n++)
        workspace->transients.window[n] =
            fabsf(workspace->window[2 * n * MCODE_BINS / MCODE_SHORT_BINS]);
    return mcode_fft_init(&workspace->transients.fft, MCODE_SHORT_BINS, arena) &&
           mcode_fft_init(&workspace->fft, MCODE_BINS, arena);
}

static void window_frame(const mcode_spectrum_workspace *workspace, const mcode_complex *earlier,
                         const mcode_complex *later, mcode_complex *frame)
{
    float *restrict out = (float *)frame;
    for (size_t n = 0; n < MCODE_BINS; n++) {
        out[n] = ((const float *)earlier)[n] * workspace->window[n];
        out[MCODE_BINS + n] = ((const float *)later)[n] * workspace->window[MCODE_BINS + n];
    }
}

static void find_mask(const mcode_fft *fft, const mcode_cut_rule *rule, bool learns,
                      mcode_band_memory *memory, mcode_band_mask *mask)
{
    float powers[MCODE_BINS + 2];
    mcode_fft_run(fft);
    for (size_t k = 0; k < MCODE_BINS; k++)
        powers[k + 1] = mcode_power(fft->out[k]);
    powers[0] = powers[MCODE_BINS];
    powers[MCODE_BINS + 1] = powers[1];
    mcode_find_band_mask(powers + 1, rule, learns, memory, mask);
}

void mcode_analyse_frame(const mcode_spectrum_workspace *workspace, const mcode_complex *earlier,
                         const mcode_complex *later, const mcode_cut_rule *rule, bool learns,
                         mcode_band_memory *memory, mcode_band_mask *mask)
{
    window_frame(workspace, earlier, later, workspace->fft.in);
    find_mask(&workspace->fft, rule, learns, memory, mask);
}

void mcode_hop_filter_start(mcode_hop_filter *filter, const mcode_kernels *kernels)
{
    filter->step_count = 0;
    filter->first_blanker.kernels = filter->last_blanker.kernels = kernels;
    memset(filter->first_blanker.energies, 0, sizeof filter->first_blanker.energies);
    memset(filter->last_blanker.energies, 0, sizeof filter->last_blanker.energies);
    for (size_t i = 0; i < MCODE_COUNT(filter->masks); i++) {
        filter->masks[i].cuts = false;
        filter->masks[i].width = 0;
        filter->blanked[i] = 0;
    }
}

/* Turns the spectrum into the conjugate of what the mask removes, by a forward transform. */
static void synthesize(const mcode_fft *fft, const mcode_band_mask *mask)
{
    const float *restrict bins = (const float *)fft->out;
    float *restrict removed = (float *)fft->in;
    memset(removed, 0, MCODE_BINS * sizeof *fft->in);
    for (size_t k = mask->first; k < mask->end; k++) {
        const float share = (1 - mask->weights[k]) * (1.0F / MCODE_BINS);
        removed[2 * k] = share * bins[2 * k];
        removed[2 * k + 1] = -share * bins[2 * k + 1];
    }
    mcode_fft_run(fft);
}

/* A click under a stronger signal gets past the first blanker, or leaves a hole in that signal.
 * Either would raise the floor and widen the cut. So the frame is cut as the one before it was, and
 * if few samples then stand out, they get the removed signal in their place. */
static void patch_clicks(const mcode_spectrum_workspace *workspace, const mcode_complex *earlier,
                         const mcode_complex *later, const mcode_band_mask *before)
{
    const mcode_fft *fft = &workspace->fft;
    const float most = HIDDEN_CLICK_RATIO * before->floor / MCODE_BIN_GAIN;
    float powers[MCODE_BINS];
    int count = 0;
    synthesize(fft, before);
    window_frame(workspace, earlier, later, fft->in);
    for (size_t n = 0; n < MCODE_BINS; n++) {
        powers[n] = mcode_power(fft->in[n] - conjf(fft->out[n]));
        count += powers[n] > most;
    }
    for (size_t n = 0; n < MCODE_BINS && count <= MOST_PATCHED; n++)
        fft->in[n] = powers[n] > most ? conjf(fft->out[n]) : fft->in[n];
}

static void cut_frame(mcode_hop_filter *filter, const mcode_spectrum_workspace *workspace,
                      const mcode_complex *later, const mcode_cut_rule *rule, bool learns,
                      mcode_band_memory *memory)
{
    const mcode_fft *fft = &workspace->fft;
    mcode_band_mask *mask = &filter->masks[filter->step_count % 3];
    const mcode_band_mask *before = &filter->masks[(filter->step_count + 2) % 3];
    mcode_analyse_frame(workspace, mcode_blanker_earlier(&filter->first_blanker), later, rule,
                        learns, memory, mask);
    if (!before->cuts ||
        !(mask->floor > SUDDEN_RISE * before->floor || mask->width > before->width + WIDENING_BINS))
        return;
    patch_clicks(workspace, mcode_blanker_earlier(&filter->first_blanker), later, before);
    find_mask(fft, rule, false, memory, mask);
}

static void overlap(const mcode_fft *fft, const mcode_band_mask *mask, mcode_complex *earlier,
                    mcode_complex *tail)
{
    synthesize(fft, mask);
    static const float signs[] = {1, -1, -1, 1}; /* they also move DC back */
    const float *halves = (const float *)fft->out;
    for (size_t n = 0; n < (size_t)2 * MCODE_HOP; n += 4)
        for (size_t i = 0; i < 4; i++)
            ((float *)earlier)[n + i] -= signs[i] * halves[n + i];
    for (size_t n = 0; n < (size_t)2 * MCODE_HOP; n += 4)
        for (size_t i = 0; i < 4; i++)
            ((float *)tail)[n + i] = signs[i] * halves[MCODE_BINS + n + i];
}

/* Most signals of a shared band have a constant envelope. What was removed then varies in magnitude
 * only by the wanted signal and the noise that went with it: by half of them, which this puts back.
 * The more it varies beyond that, the less is put back. Returns the share of the loss made good. */
static float return_radial_part(const mcode_complex *input, const mcode_band_mask *const *masks,
                                mcode_complex *filtered)
{
    if (!masks[0]->cuts || !masks[1]->cuts ||
        masks[0]->width + masks[1]->width < 2 * LEAST_RADIAL_BINS)
        return 0;
    mcode_complex removed[MCODE_HOP];
    float magnitudes[MCODE_HOP];
    for (size_t n = 0; n < MCODE_HOP; n++) {
        removed[n] = input[n] - filtered[n];
        magnitudes[n] = sqrtf(mcode_power(removed[n]) + 1e-30F);
    }
    const float mean = mcode_mean(magnitudes, MCODE_HOP);
    float deviations[MCODE_HOP];
    for (size_t n = 0; n < MCODE_HOP; n++)
        deviations[n] = magnitudes[n] - mean;
    const float variance = mcode_dot(deviations, deviations, MCODE_HOP) / MCODE_HOP;
    const float expected = (masks[0]->floor * masks[0]->width + masks[1]->floor * masks[1]->width) /
                           (4 * MCODE_BINS * MCODE_BIN_GAIN);
    const float share = MCODE_MIN(RADIAL_SLACK * expected / variance, 1);
    if (!(share > 0.3F && mean * mean > LEAST_RADIAL_RATIO * expected))
        return 0;
    for (size_t n = 0; n < MCODE_HOP; n++)
        deviations[n] *= share / magnitudes[n];
    for (size_t n = 0; n < MCODE_HOP; n++)
        filtered[n] += deviations[n] * removed[n];
    return share / 2;
}

static MCODE_CLONED mcode_filtered_hop step_filter(mcode_hop_filter *filter,
                                                   const mcode_spectrum_workspace *workspace,
                                                   const mcode_cut_rule *rule, bool learns,
                                                   mcode_band_memory *memory)
{
    static const mcode_complex nothing[MCODE_HOP];
    const size_t step = ++filter->step_count;
    const float own_power =
        rule->extent == MCODE_CUT_NOTHING ? INFINITY : (float)fmin(rule->signal.peak_power, 1e30);
    mcode_band_mask *mask = &filter->masks[step % 3];
    const mcode_band_mask *mask_before = &filter->masks[(step + 2) % 3];
    filter->blanked[step % 3] = 0;
    const mcode_complex *later = mcode_blanker_step(
        &filter->first_blanker, FIRST_CLICK_RATIO, step > 1 ? own_power : INFINITY,
        rule->leaves_residue, &filter->blanked[step % 3]);
    mcode_filtered_hop due = {
        NULL, {&filter->masks[(step + 1) % 3], mask_before}, filter->blanked[(step + 1) % 3], 0};
    if (step <= 2)
        return due;
    const mcode_complex *earlier = mcode_blanker_earlier(&filter->first_blanker);
    mcode_complex *filtered = mcode_blanker_input(&filter->last_blanker);
    const float *tail = (const float *)(mask_before->cuts ? filter->tail : nothing);
    cut_frame(filter, workspace, later, rule, learns && step % 2,
              memory); /* frames overlap by half */
    for (size_t n = 0; n < MCODE_BINS; n++)
        ((float *)filtered)[n] = ((const float *)earlier)[n] - tail[n];
    if (mask->cuts)
        overlap(&workspace->fft, mask, filtered, filter->tail);
    due.returned = filter->returned;
    filter->returned =
        rule->leaves_residue
            ? 0
            : return_radial_part(earlier, (const mcode_band_mask *[]){mask_before, mask}, filtered);
    mcode_complex *samples =
        mcode_blanker_step(&filter->last_blanker, LAST_CLICK_RATIO, step > 5 ? own_power : INFINITY,
                           rule->leaves_residue, &due.blanked);
    if (step > 5 && !rule->leaves_residue && (due.masks[0]->cuts || due.masks[1]->cuts))
        mcode_cut_transients(&workspace->transients, &filter->last_blanker,
                             mcode_blanker_earlier(&filter->last_blanker) + MCODE_HOP -
                                 MCODE_SHORT_HOP,
                             filtered, samples);
    due.samples = samples;
    return due;
}

mcode_filtered_hop mcode_hop_filter_step(mcode_hop_filter *filter,
                                         const mcode_spectrum_workspace *workspace,
                                         const mcode_cut_rule *rule, bool learns,
                                         mcode_band_memory *memory)
{
    return step_filter(filter, workspace, rule, learns, memory);
}
