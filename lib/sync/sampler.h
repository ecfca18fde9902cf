/* Any stretch of the samples of a run of chips, at any number of samples a chip. */
#ifndef MCODE_SYNC_SAMPLER_H
#define MCODE_SYNC_SAMPLER_H

#include "dsp/polyphase.h"
#include "sync/shaper.h"

typedef struct {
    double ratio;
    mcode_shaper shaper;   /* for a whole ratio */
    mcode_polyphase pulse; /* for any other */
    mcode_complex split_chip[MCODE_MAX_SAMPLES_PER_CHIP];
} mcode_sampler;

/* `sampler` starts zeroed. */
bool mcode_sampler_init(mcode_sampler *sampler, double ratio, double gain, mcode_error *error);
void mcode_sampler_release(mcode_sampler *sampler);
/* The pulse of chip 0 begins at sample 0. It reads the MCODE_SHAPER_TAPS - 1 chips before that
 * too. */
void mcode_sampler_run(mcode_sampler *sampler, const mcode_complex *chips, size_t first,
                       size_t count, mcode_complex *samples);

#endif
