/* Follows a complex gain without being told how fast it fades: one Kalman filter for each of a few
 * Doppler spreads. Gains that fade alike pool their likelihoods, to choose one of those guesses. */
#ifndef MCODE_DSP_FADING_GAIN_H
#define MCODE_DSP_FADING_GAIN_H

#include "dsp/trend.h"

enum { MCODE_DOPPLER_GUESSES = 5 };

typedef struct {
    mcode_trend trends[MCODE_DOPPLER_GUESSES];
} mcode_fading_gain;

typedef struct {
    double likelihood[MCODE_DOPPLER_GUESSES];
    size_t best;
} mcode_doppler_vote;

/* In radians a step. */
double mcode_doppler_of(size_t guess);
/* For a gain of this mean power. */
mcode_wander mcode_fading_wander(size_t guess, double power);
mcode_trend mcode_fading_prior(size_t guess, double power);

void mcode_fading_gain_start(mcode_fading_gain *gain, double power);
void mcode_fading_gain_update(mcode_fading_gain *gain, double power, double complex measured,
                              double variance, mcode_doppler_vote *vote);

/* A gain that is weak now may be in a fade, so it is credited with some of its fellows' mean. */
static inline float mcode_credited_power(float own, float mean)
{
    return 0.7F * own + 0.3F * mean;
}

/* Chooses `best` after a step's updates, and lets the likelihoods age. */
void mcode_doppler_vote_count(mcode_doppler_vote *vote);

#endif
