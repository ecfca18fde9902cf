#include "channel/radio_faults.h"

#include "base/numeric.h"

#define PHASE_JUMP_RMS 0.4 /* radians */

enum { STREAM = 2000 };

static void step(mcode_radio_faults *faults)
{
    const double jump = PHASE_JUMP_RMS * sqrt(2) * crealf(mcode_random_gaussian(&faults->random));
    const float gain = mcode_random_bits(&faults->random) & 1 ? 1 : faults->low_gain;
    faults->gain = gain * mcode_phasor(cargf(faults->gain) + jump);
}

void mcode_radio_faults_start(mcode_radio_faults *faults, const mcode_channel_config *config)
{
    *faults = (mcode_radio_faults){
        .antennas = (size_t)config->antennas,
        .step_samples = config->agc_step_db > 0 ? config->agc_chips * config->samples_per_chip : 0,
        .low_gain = (float)sqrt(mcode_from_db(-config->agc_step_db)),
        .random = mcode_random_keyed(config->seed, STREAM),
        .gain = 1};
    if (config->image_rejection_db > 0)
        faults->image = (float)sqrt(mcode_from_db(-config->image_rejection_db)) *
                        mcode_phasor(MCODE_TWO_PI * mcode_random_uniform(&faults->random));
    faults->samples_left = faults->step_samples * mcode_random_uniform(&faults->random);
    step(faults);
}

void mcode_radio_faults_apply(mcode_radio_faults *faults, mcode_complex *const *samples,
                              size_t count)
{
    for (size_t n = 0; n < count && faults->step_samples > 0; n++, faults->samples_left--) {
        if (faults->samples_left <= 0) {
            step(faults);
            faults->samples_left += faults->step_samples;
        }
        for (size_t antenna = 0; antenna < faults->antennas; antenna++)
            samples[antenna][n] *= faults->gain;
    }
    for (size_t antenna = 0; antenna < faults->antennas && faults->image != 0; antenna++)
        for (size_t n = 0; n < count; n++)
            samples[antenna][n] += faults->image * conjf(samples[antenna][n]);
}
