/* Changes a stream's rate by any ratio. Output n is the input at time n * step, with no delay. */
#ifndef MCODE_DSP_RESAMPLER_H
#define MCODE_DSP_RESAMPLER_H

#include "dsp/polyphase.h"

enum { MCODE_RESAMPLER_MAX_INPUT = 4096 };

typedef struct {
    mcode_polyphase filter;
    mcode_resampling plan; /* its `first` is the next output's first tap, in `held` */
    mcode_complex *held;
    size_t held_count;
} mcode_resampler;

/* With `narrow`, what the lower rate cannot carry is filtered out. */
bool mcode_resampler_init(mcode_resampler *resampler, double step, bool narrow, mcode_arena *arena);
/* For one that is not `narrow`. */
void mcode_resampler_set_step(mcode_resampler *resampler, double step);
void mcode_resampler_reset(mcode_resampler *resampler);

/* Takes up to MCODE_RESAMPLER_MAX_INPUT samples and returns how many it wrote, which is at most
 * count / step + 1. */
size_t mcode_resampler_process(mcode_resampler *resampler, const mcode_complex *in, size_t count,
                               mcode_complex *out);

/* What the `resample` kernel is still to do. */
typedef struct {
    mcode_resampling plan;
    const mcode_complex *in;
    size_t count; /* of outputs */
} mcode_resampler_job;

/* Takes up to 2^23 samples like mcode_resampler_process, but leaves the work to be done later, on
 * any thread. It writes up to the filter's length before `in`. */
mcode_resampler_job mcode_resampler_defer(mcode_resampler *resampler, mcode_complex *in,
                                          size_t count);

/* Ends the stream: writes the outputs that were waiting for later input, and resets. */
size_t mcode_resampler_flush(mcode_resampler *resampler, mcode_complex *out);

#endif
