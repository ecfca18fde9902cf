#include "dsp/fading_gain.h"

/* Of the likelihoods, from step to step. Longer chooses more surely, and follows a change of
 * speed later. */
#define MEMORY 0.97
/* The nats that each faster hypothesis must win by. Less takes noise for fading, and more lags
 * real fading. */
#define SPEED_PENALTY 1.5

double mcode_doppler_of(size_t hypothesis)
{
    static const double radians[MCODE_DOPPLER_HYPOTHESES] = {0.002, 0.02, 0.06, 0.18, 0.5};
    return radians[hypothesis];
}

/* Jakes' spectrum has a mean square acceleration of 3/8 w^4, which lasts for about 1/w. */
mcode_process_noise mcode_fading_process_noise(size_t hypothesis, double power)
{
    const double rate = mcode_doppler_of(hypothesis);
    return (mcode_process_noise){.slope = 0.4 * rate * rate * rate * power};
}

mcode_trend mcode_fading_prior(size_t hypothesis, double power)
{
    const double rate = mcode_doppler_of(hypothesis);
    return (mcode_trend){.level_variance = power, .slope_variance = 0.5 * rate * rate * power};
}

void mcode_fading_gain_start(mcode_fading_gain *gain, double power)
{
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++)
        gain->trends[hypothesis] = mcode_fading_prior(hypothesis, power);
}

void mcode_fading_gain_update(mcode_fading_gain *gain, double power, double complex measured,
                              double variance, mcode_doppler_selector *doppler)
{
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++) {
        mcode_trend *trend = &gain->trends[hypothesis];
        mcode_trend_step(trend, mcode_fading_process_noise(hypothesis, power));
        doppler->likelihood[hypothesis] += mcode_trend_likelihood(trend, measured, variance);
        mcode_trend_update(trend, measured, variance);
    }
}

void mcode_doppler_select(mcode_doppler_selector *doppler)
{
    doppler->best = 0;
    for (size_t hypothesis = 1; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++)
        if (doppler->likelihood[hypothesis] - doppler->likelihood[doppler->best] >
            SPEED_PENALTY * (double)(hypothesis - doppler->best))
            doppler->best = hypothesis;
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++)
        doppler->likelihood[hypothesis] *= MEMORY;
}
