/* Follows a complex gain without being told how fast it fades: one Kalman filter for each of a few
 * Doppler spreads. Gains that fade alike pool their likelihoods, to choose one of those hypotheses.
 */
#ifndef MCODE_DSP_FADING_GAIN_H
#define MCODE_DSP_FADING_GAIN_H

#include "dsp/trend.h"

enum { MCODE_DOPPLER_HYPOTHESES = 5 };

typedef struct {
    mcode_trend trends[MCODE_DOPPLER_HYPOTHESES];
} mcode_fading_gain;

typedef struct {
    double likelihood[MCODE_DOPPLER_HYPOTHESES];
    size_t best;
} mcode_doppler_selector;

/* In radians a step. */
double mcode_doppler_of(size_t hypothesis);
/* For a gain of this mean power. */
mcode_process_noise mcode_fading_process_noise(size_t hypothesis, double power);
mcode_trend mcode_fading_prior(size_t hypothesis, double power);

void mcode_fading_gain_start(mcode_fading_gain *gain, double power);
void mcode_fading_gain_update(mcode_fading_gain *gain, double power, double complex measured,
                              double variance, mcode_doppler_selector *doppler);

/* A gain that is weak now may be in a fade, so it is shrunk towards the mean of all. */
static inline float mcode_shrunk_power(float own, float mean)
{
    return 0.7F * own + 0.3F * mean;
}

/* Chooses `best` after a step's updates, and lets the likelihoods age. */
void mcode_doppler_select(mcode_doppler_selector *doppler);

#endif
