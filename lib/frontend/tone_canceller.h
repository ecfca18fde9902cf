/* Subtracts strong tones from each antenna's samples. It holds back the stream's first window,
 * which is shorter than any burst, and up to a block while a tone is on. Other samples pass
 * untouched. */
#ifndef MCODE_FRONTEND_TONE_CANCELLER_H
#define MCODE_FRONTEND_TONE_CANCELLER_H

#include "dsp/resampler.h"
#include "frontend/tone_finder.h"

#include <multicode/channel.h>

enum { MCODE_TONE_BLOCK = 256, MCODE_TONE_INPUT = MCODE_RESAMPLER_MAX_INPUT + 1 };

typedef struct {
    double frequency;         /* radians a sample */
    double complex amplitude; /* at the next block's start */
    unsigned quiet_blocks;    /* since it was last seen */
    unsigned absence;         /* in blocks. Passing signals that look like it hardly lower this */
} mcode_tone;

typedef struct {
    size_t count; /* with DC, which comes first, and is followed but left in */
    mcode_tone tones[1 + MCODE_MOST_TONES];
    mcode_complex window[MCODE_TONE_WINDOW];
    mcode_complex out[MCODE_TONE_WINDOW + MCODE_TONE_INPUT];
} mcode_tone_path;

typedef struct {
    const mcode_kernels *kernels;
    size_t antennas;
    uint64_t sample;
    bool holds;
    mcode_tone_finder finder;
    mcode_tone_path paths[MCODE_MAX_ANTENNAS];
} mcode_tone_canceller;

/* `canceller` starts zeroed. */
bool mcode_tone_canceller_init(mcode_tone_canceller *canceller, size_t antennas,
                               mcode_arena *arena);
void mcode_tone_canceller_reset(mcode_tone_canceller *canceller);

/* Takes up to MCODE_TONE_INPUT samples, and points `samples` to the result. Returns its length.
 * With `ends`, nothing is held back. */
size_t mcode_cancel_tones(mcode_tone_canceller *canceller, const mcode_complex **samples,
                          size_t count, bool ends);

#endif
