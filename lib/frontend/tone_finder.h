/* Finds steady tones, other than DC, in a window of samples. */
#ifndef MCODE_FRONTEND_TONE_FINDER_H
#define MCODE_FRONTEND_TONE_FINDER_H

#include "dsp/fft.h"
#include "kernels/kernels.h"

enum { MCODE_TONE_WINDOW = 2048, MCODE_MOST_TONES = 4 };

typedef struct {
    const mcode_kernels *kernels;
    mcode_fft fft;
    mcode_complex level[MCODE_TONE_WINDOW]; /* the window without DC, at an energy of 1 */
    float taper[MCODE_TONE_WINDOW];
    float powers[MCODE_TONE_WINDOW];
} mcode_tone_finder;

bool mcode_tone_finder_init(mcode_tone_finder *finder, mcode_arena *arena);

/* Gives their frequencies in radians a sample, the strongest first, and returns how many. */
size_t mcode_find_tones(mcode_tone_finder *finder, const mcode_complex *window,
                        double frequencies[MCODE_MOST_TONES]);

#endif
