#include "dsp/wandering_phase.h"

/* The narrowest is wide enough for any PLL, and costs under 0.05 dB with a perfect one. */
mcode_process_noise mcode_phase_process_noise(size_t hypothesis)
{
    static const double variances[MCODE_DOPPLER_HYPOTHESES] = {5e-4, 4e-3, 0.016, 0.064, 0.25};
    return (mcode_process_noise){.level = variances[hypothesis], .slope = 1e-5};
}

void mcode_wandering_phase_start(mcode_wandering_phase *phase, mcode_trend prior)
{
    phase->linewidth = (mcode_doppler_selector){0};
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++)
        phase->trends[hypothesis] = prior;
}

void mcode_wandering_phase_update(mcode_wandering_phase *phase, double measured, double variance)
{
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++) {
        mcode_trend *trend = &phase->trends[hypothesis];
        mcode_trend_step(trend, mcode_phase_process_noise(hypothesis));
        /* A real measurement has half the exponent of a complex one. */
        phase->linewidth.likelihood[hypothesis] +=
            mcode_trend_likelihood(trend, measured, variance) / 2;
        mcode_trend_update(trend, measured, variance);
    }
    mcode_doppler_select(&phase->linewidth);
}

void mcode_wandering_phase_coast(mcode_wandering_phase *phase)
{
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++)
        mcode_trend_step(&phase->trends[hypothesis], mcode_phase_process_noise(hypothesis));
}
