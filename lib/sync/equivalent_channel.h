/* Reduces the samples of all antennas to one a chip, y[n] = sum of taps[k] x[n - k] + w[n], with
 * causal taps and white noise w of variance 1, and without losing anything that matters.
 *
 * Where one antenna's paths lie a whole number of chips apart, that is the pulse's matched filter,
 * and the taps are the paths. Otherwise it is Forney's whitened matched filter (1972), and the taps
 * are the channel of minimum phase that has the same autocorrelation. */
#ifndef MCODE_SYNC_EQUIVALENT_CHANNEL_H
#define MCODE_SYNC_EQUIVALENT_CHANNEL_H

#include "sync/equalizer.h"

enum { MCODE_EQUIVALENT_TAPS = 48 };

typedef struct {
    size_t length; /* the taps from here on are negligible, and are 0 */
    mcode_complex taps[MCODE_EQUIVALENT_TAPS];
    float precursors; /* the energy that comes before tap 0 or after `length`, and acts as noise */
} mcode_chip_response;

/* It starts zeroed, but for the first field. */
typedef struct {
    size_t described; /* the taps that its user passes on; echoes should lie within them */
    bool is_whitened;
    mcode_chip_response response;
    /* An earlier response. Of the sampling times and phases that are all as good, it takes those
     * that match this, so that a detector which has learned the channel still finds it there. */
    mcode_chip_response reference;
    mcode_block source; /* the block that it was designed for */
    mcode_paths fingers;
    size_t whitening_taps;
    mcode_complex whitening[MCODE_EQUALIZER_REACH + 1]; /* it looks ahead, and never back */
} mcode_equivalent_channel;

/* With `front_loaded`, the taps' energy comes early, as chips need whose echoes will be cut off. */
void mcode_equivalent_channel_design(mcode_equivalent_channel *channel,
                                     const mcode_burst_model *model, const mcode_block *block,
                                     bool front_loaded);

/* False once the block's paths have moved from those of the design by enough to matter. */
bool mcode_equivalent_channel_fits(const mcode_equivalent_channel *channel,
                                   const mcode_burst_model *model, const mcode_block *block);

/* Writes `scale` times y, for the first `count` chips of one of the model's blocks. */
void mcode_equivalent_channel_read(const mcode_equivalent_channel *channel,
                                   mcode_equalizer *equalizer, const mcode_burst_model *model,
                                   size_t block, size_t count, float scale, mcode_complex *chips);

#endif
