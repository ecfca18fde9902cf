/* The spectrogram of a stream of any length, in bounded memory: when its columns are full, each two
 * become one. */
#ifndef MCODE_DSP_SPECTROGRAM_H
#define MCODE_DSP_SPECTROGRAM_H

#include "dsp/fft.h"

enum { MCODE_SPECTROGRAM_BINS = 256, MCODE_SPECTROGRAM_COLUMNS = 1024 };

/* Starts zeroed. */
typedef struct {
    mcode_fft fft;
    float window[MCODE_SPECTROGRAM_BINS];
    size_t held; /* samples of the next transform */
    uint64_t transforms;
    uint64_t column_transforms;
    double sums[MCODE_SPECTROGRAM_COLUMNS][MCODE_SPECTROGRAM_BINS];
} mcode_spectrogram;

bool mcode_spectrogram_init(mcode_spectrogram *spectrogram, mcode_arena *arena);
void mcode_spectrogram_add(mcode_spectrogram *spectrogram, const mcode_complex *samples,
                           size_t count);
/* The last may not be full. */
size_t mcode_spectrogram_columns(const mcode_spectrogram *spectrogram);
/* White noise reads as its variance. Bin 0 is the lowest frequency. */
double mcode_spectrogram_power(const mcode_spectrogram *spectrogram, size_t column, size_t bin);

#endif
