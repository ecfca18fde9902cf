/* Turns chips into samples of the chip pulse, at a whole number of samples a chip. */
#ifndef MCODE_FRONTEND_SHAPER_H
#define MCODE_FRONTEND_SHAPER_H

#include "dsp/pulse_shape.h"
#include "kernels/kernels.h"

enum { MCODE_SHAPER_TAPS = 2 * MCODE_PULSE_REACH, MCODE_SHAPER_MAX_CHIPS = 256 };

typedef struct {
    const mcode_kernels *kernels;
    size_t samples_per_chip;
    float taps[MCODE_MAX_SAMPLES_PER_CHIP][MCODE_SHAPER_TAPS];
    mcode_complex one_phase[MCODE_SHAPER_MAX_CHIPS];
} mcode_shaper;

void mcode_shaper_init(mcode_shaper *shaper, size_t samples_per_chip, double gain);

/* Writes the samples of up to MCODE_SHAPER_MAX_CHIPS chip periods, in each of which the pulse of
 * one of `chips` begins. It reads the MCODE_SHAPER_TAPS - 1 chips before them too. */
void mcode_shaper_run(mcode_shaper *shaper, const mcode_complex *chips, size_t count,
                      mcode_complex *samples);

#endif
