/* Filters one antenna's samples, a hop at a time: it blanks clicks, subtracts the bins that stand
 * out of each Hann-windowed frame of two hops, and cuts the clicks and transients that this
 * uncovers. Where nothing stands out, the samples come out exactly as they went in. */
#ifndef MCODE_FRONTEND_HOP_FILTER_H
#define MCODE_FRONTEND_HOP_FILTER_H

#include "frontend/transients.h"

enum {
    MCODE_FILTER_DELAY = 3, /* hops from the input to the output */
    MCODE_FILTER_LEAD = 2,  /* hops before the first output that is to be right */
};

/* What all antennas share. */
typedef struct {
    mcode_fft fft;
    float window[2 * MCODE_BINS]; /* for I and Q, with the signs that move DC to the middle bin */
    mcode_transient_filter transients;
} mcode_spectrum_workspace;

bool mcode_spectrum_workspace_init(mcode_spectrum_workspace *workspace, mcode_arena *arena);

/* Finds the mask for the frame of two hops, and leaves its spectrum in the workspace's FFT. */
void mcode_analyse_frame(const mcode_spectrum_workspace *workspace, const mcode_complex *earlier,
                         const mcode_complex *later, const mcode_cut_rule *rule, bool learns,
                         mcode_band_memory *memory, mcode_band_mask *mask);

typedef struct {
    size_t step_count; /* since the start */
    mcode_blanker first_blanker;
    mcode_blanker last_blanker;
    mcode_complex tail[MCODE_HOP]; /* what the latest frame removes from its second half */
    mcode_band_mask masks[3];
    int blanked[3];
    float returned;
} mcode_hop_filter;

typedef struct {
    const mcode_complex *samples;
    const mcode_band_mask *masks[2]; /* of the two frames that hold it */
    int blanked;                     /* samples */
    float returned;                  /* the share of what the masks removed that was put back */
} mcode_filtered_hop;

void mcode_hop_filter_start(mcode_hop_filter *filter, const mcode_kernels *kernels);

/* Where the next hop is to be written. Its squares must lie well within the range of a float. */
static inline mcode_complex *mcode_hop_filter_input(mcode_hop_filter *filter)
{
    return mcode_blanker_input(&filter->first_blanker);
}

/* Takes that hop in. The result lasts until the next is written. */
mcode_filtered_hop mcode_hop_filter_step(mcode_hop_filter *filter,
                                         const mcode_spectrum_workspace *workspace,
                                         const mcode_cut_rule *rule, bool learns,
                                         mcode_band_memory *memory);

/* That of the latest frame, which ends two hops after the output does. */
static inline const mcode_band_mask *mcode_hop_filter_newest(const mcode_hop_filter *filter)
{
    return &filter->masks[filter->step_count % 3];
}

/* Whether the next outputs differ from their inputs. */
static inline bool mcode_hop_filter_holds_cuts(const mcode_hop_filter *filter)
{
    const size_t newest = filter->step_count % 3;
    const size_t before = (filter->step_count + 2) % 3;
    return filter->masks[newest].cuts || filter->masks[before].cuts || filter->blanked[newest] ||
           filter->blanked[before];
}

#endif
