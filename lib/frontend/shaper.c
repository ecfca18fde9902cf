#include "frontend/shaper.h"

#include <string.h>

void mcode_shaper_init(mcode_shaper *shaper, size_t samples_per_chip, double gain)
{
    shaper->kernels = mcode_select_kernels();
    shaper->samples_per_chip = samples_per_chip;
    for (size_t phase = 0; phase < samples_per_chip; phase++)
        for (int k = 0; k < MCODE_SHAPER_TAPS; k++) {
            const double time =
                MCODE_PULSE_REACH - 1 - k + (double)phase / (double)samples_per_chip;
            shaper->taps[phase][k] = (float)(gain * mcode_chip_pulse(time));
        }
}

void mcode_shaper_run(mcode_shaper *shaper, const mcode_complex *chips, size_t count,
                      mcode_complex *samples)
{
    const size_t stride = shaper->samples_per_chip;
    for (size_t phase = 0; phase < stride; phase++) {
        memset(shaper->one_phase, 0, count * sizeof(mcode_complex));
        shaper->kernels->fir_real(chips - (MCODE_SHAPER_TAPS - 1), shaper->taps[phase],
                                  MCODE_SHAPER_TAPS, shaper->one_phase, count);
        for (size_t n = 0; n < count; n++)
            memcpy(&samples[n * stride + phase], &shaper->one_phase[n], sizeof *samples);
    }
}
