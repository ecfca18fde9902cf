/* Searches all delays and carrier offsets for a code: coherently over each period, since data or
 * phase may turn between periods, and then by power. */
#ifndef MCODE_SCAN_CORRELATOR_H
#define MCODE_SCAN_CORRELATOR_H

#include "dsp/fft.h"
#include "scan/signal.h"

typedef struct {
    const mcode_scan_input *input;
    size_t size;   /* of a window: two periods or more, so that a bin is a fine enough offset */
    size_t band;   /* the bins that hold the signal */
    size_t delays; /* in a period, at the rate of the band */
    int most_bins; /* of offset */
    size_t
        windows; /* one for each period that starts in the input, and one for the period before */
    mcode_fft whole;
    mcode_fft narrow;
    mcode_complex *spectra; /* of each window: the band, and `most_bins` on each side */
    mcode_complex *replica; /* the code's band */
    float *powers;
} mcode_correlator;

/* `correlator` starts zeroed. `max_offset` is in cycles per sample. */
bool mcode_correlator_init(mcode_correlator *correlator, const mcode_scan_input *input,
                           double max_offset, mcode_error *error);
void mcode_correlator_release(mcode_correlator *correlator);

/* Takes in the input's samples as they now are. */
void mcode_correlator_load(mcode_correlator *correlator);

/* The code's best cell. */
mcode_code_signal mcode_correlator_search(mcode_correlator *correlator, const mcode_complex *code);

/* Moves a signal from its cell to the nearest sample and the best frequency. */
void mcode_correlator_refine(const mcode_correlator *correlator, mcode_code_signal *signal);

#endif
