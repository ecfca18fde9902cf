#include "dsp/fading_gain.h"

#define MEMORY 0.97    /* of the likelihoods, from step to step */
#define SCEPTICISM 1.5 /* nats that each faster guess must win by */

double mcode_doppler_of(size_t guess)
{
    static const double radians[MCODE_DOPPLER_GUESSES] = {0.002, 0.02, 0.06, 0.18, 0.5};
    return radians[guess];
}

/* Jakes' spectrum has a mean square acceleration of 3/8 w^4, which lasts for about 1/w. */
mcode_wander mcode_fading_wander(size_t guess, double power)
{
    const double rate = mcode_doppler_of(guess);
    return (mcode_wander){.slope = 0.4 * rate * rate * rate * power};
}

mcode_trend mcode_fading_prior(size_t guess, double power)
{
    const double rate = mcode_doppler_of(guess);
    return (mcode_trend){.level_variance = power, .slope_variance = 0.5 * rate * rate * power};
}

void mcode_fading_gain_start(mcode_fading_gain *gain, double power)
{
    for (size_t guess = 0; guess < MCODE_DOPPLER_GUESSES; guess++)
        gain->trends[guess] = mcode_fading_prior(guess, power);
}

void mcode_fading_gain_update(mcode_fading_gain *gain, double power, double complex measured,
                              double variance, mcode_doppler_vote *vote)
{
    for (size_t guess = 0; guess < MCODE_DOPPLER_GUESSES; guess++) {
        mcode_trend *trend = &gain->trends[guess];
        mcode_trend_step(trend, mcode_fading_wander(guess, power));
        vote->likelihood[guess] += mcode_trend_likelihood(trend, measured, variance);
        mcode_trend_update(trend, measured, variance);
    }
}

void mcode_doppler_vote_count(mcode_doppler_vote *vote)
{
    vote->best = 0;
    for (size_t guess = 1; guess < MCODE_DOPPLER_GUESSES; guess++)
        if (vote->likelihood[guess] - vote->likelihood[vote->best] >
            SCEPTICISM * (double)(guess - vote->best))
            vote->best = guess;
    for (size_t guess = 0; guess < MCODE_DOPPLER_GUESSES; guess++)
        vote->likelihood[guess] *= MEMORY;
}
