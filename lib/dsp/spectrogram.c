#include "dsp/spectrogram.h"

#include "base/numeric.h"

#include <string.h>

enum { BINS = MCODE_SPECTROGRAM_BINS, COLUMNS = MCODE_SPECTROGRAM_COLUMNS };

bool mcode_spectrogram_init(mcode_spectrogram *spectrogram, mcode_arena *arena)
{
    /* Hann's, with an energy of 1. */
    for (size_t n = 0; n < BINS; n++)
        spectrogram->window[n] =
            (float)(pow(sin(MCODE_PI * (double)n / BINS), 2) / sqrt(0.375 * BINS));
    spectrogram->column_transforms = 1;
    return mcode_fft_init(&spectrogram->fft, BINS, arena);
}

static void halve(mcode_spectrogram *spectrogram)
{
    for (size_t column = 0; column < COLUMNS / 2; column++)
        for (size_t bin = 0; bin < BINS; bin++)
            spectrogram->sums[column][bin] =
                spectrogram->sums[2 * column][bin] + spectrogram->sums[2 * column + 1][bin];
    memset(spectrogram->sums[COLUMNS / 2], 0, sizeof spectrogram->sums / 2);
    spectrogram->column_transforms *= 2;
}

static void add_transform(mcode_spectrogram *spectrogram)
{
    if (spectrogram->transforms == COLUMNS * spectrogram->column_transforms)
        halve(spectrogram);
    double *sums = spectrogram->sums[spectrogram->transforms++ / spectrogram->column_transforms];
    mcode_fft_run(&spectrogram->fft);
    for (size_t bin = 0; bin < BINS; bin++) {
        const double complex value = spectrogram->fft.out[bin];
        const double power = creal(value) * creal(value) + cimag(value) * cimag(value);
        sums[(bin + BINS / 2) % BINS] += isfinite(power) ? power : 0;
    }
}

void mcode_spectrogram_add(mcode_spectrogram *spectrogram, const mcode_complex *samples,
                           size_t count)
{
    for (size_t n = 0; n < count; n++) {
        spectrogram->fft.in[spectrogram->held] =
            samples[n] * spectrogram->window[spectrogram->held];
        spectrogram->held = (spectrogram->held + 1) % BINS;
        if (spectrogram->held == 0)
            add_transform(spectrogram);
    }
}

size_t mcode_spectrogram_columns(const mcode_spectrogram *spectrogram)
{
    return (size_t)((spectrogram->transforms + spectrogram->column_transforms - 1) /
                    spectrogram->column_transforms);
}

double mcode_spectrogram_power(const mcode_spectrogram *spectrogram, size_t column, size_t bin)
{
    const uint64_t each = spectrogram->column_transforms;
    return spectrogram->sums[column][bin] /
           (double)MCODE_MIN(each, spectrogram->transforms - column * each);
}
