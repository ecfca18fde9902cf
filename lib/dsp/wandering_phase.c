#include "dsp/wandering_phase.h"

#include <math.h>

/* A rate has this standard deviation beforehand. Much more than that would hide a preamble. */
#define RATE_SIGMA 0.25
/* The nats that a rate must win by. Less takes noise for a drift, and more notices one later. */
#define RATE_PENALTY 3.0

/* The narrowest is wide enough for any PLL, and costs under 0.05 dB with a perfect one. */
mcode_process_noise mcode_phase_process_noise(size_t hypothesis)
{
    static const double variances[MCODE_DOPPLER_HYPOTHESES] = {5e-4, 4e-3, 0.016, 0.064, 0.25};
    return (mcode_process_noise){.level = variances[hypothesis], .slope = 1e-5};
}

static void weigh_rate(mcode_rate_estimate *rate)
{
    const double fit = rate->score * rate->score / (2 * rate->information) - RATE_PENALTY;
    rate->nats = fit > 0 ? fmax(fit - log(rate->information * RATE_SIGMA * RATE_SIGMA) / 2, 0) : 0;
}

void mcode_wandering_phase_start(mcode_wandering_phase *phase, mcode_trend prior, double memory)
{
    phase->linewidth = (mcode_doppler_selector){0};
    prior.slope -= I;
    memory = isnan(phase->assumed_rate) ? memory : 0;
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++) {
        phase->trends[hypothesis] = prior;
        mcode_rate_estimate *rate = &phase->rates[hypothesis];
        rate->information += (1 - memory) * (1 / (RATE_SIGMA * RATE_SIGMA) - rate->information);
        rate->score *= memory;
        weigh_rate(rate);
    }
}

void mcode_wandering_phase_coast(mcode_wandering_phase *phase)
{
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++) {
        mcode_trend *trend = &phase->trends[hypothesis];
        mcode_trend_step(trend, mcode_phase_process_noise(hypothesis));
        trend->level += 0.5 * I;
        trend->slope += I;
    }
}

/* A rate adds itself times `lag` to the surprise. Returns the nats that the estimate has gained. */
static double update_rate(mcode_rate_estimate *rate, double surprise, double lag, double spread)
{
    const double before = rate->nats;
    rate->information += lag * lag / spread;
    rate->score += lag * surprise / spread;
    weigh_rate(rate);
    return rate->nats - before;
}

void mcode_wandering_phase_update(mcode_wandering_phase *phase, double measured, double variance)
{
    mcode_wandering_phase_coast(phase);
    for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++) {
        mcode_trend *trend = &phase->trends[hypothesis];
        const double lag = cimag(trend->level);
        const double spread = trend->level_variance + variance;
        double surprise = measured - creal(trend->level);
        double *nats = &phase->linewidth.likelihood[hypothesis];
        if (isnan(phase->assumed_rate))
            *nats += update_rate(&phase->rates[hypothesis], surprise, lag, spread);
        else
            surprise -= phase->assumed_rate * lag;
        *nats -= (surprise * surprise / spread + log(spread)) / 2;
        mcode_trend_update(trend, measured, variance);
    }
    mcode_doppler_select(&phase->linewidth);
}

static double likeliest_rate(const mcode_wandering_phase *phase)
{
    const mcode_rate_estimate *rate = &phase->rates[phase->linewidth.best];
    if (!isnan(phase->assumed_rate))
        return phase->assumed_rate;
    return rate->nats > 0 || phase->expects_rate ? rate->score / rate->information : 0;
}

static void remove_lag(mcode_trend *trend, double rate)
{
    trend->level = creal(trend->level) + rate * cimag(trend->level);
    trend->slope = creal(trend->slope) + rate * cimag(trend->slope);
}

static void add_parabola(mcode_trend *trend, double rate, double steps)
{
    trend->level += rate * steps * steps / 2;
    trend->slope += rate * steps;
}

mcode_trend mcode_likeliest_phase(const mcode_wandering_phase *phase, size_t steps)
{
    const double rate = likeliest_rate(phase);
    mcode_trend trend = phase->trends[phase->linewidth.best];
    remove_lag(&trend, rate);
    for (size_t step = 0; step < steps; step++)
        mcode_trend_step(&trend, mcode_phase_process_noise(phase->linewidth.best));
    add_parabola(&trend, rate, (double)steps);
    return trend;
}

/* Without the rate's parabola, the phase follows the model of the plain smoother. */
void mcode_wandering_phase_smooth(const mcode_wandering_phase *phase, mcode_trend *run,
                                  size_t count)
{
    const double rate = likeliest_rate(phase);
    for (size_t i = 0; i < count; i++) {
        remove_lag(&run[i], rate);
        add_parabola(&run[i], -rate, (double)i);
    }
    mcode_trend_smooth(run, count, mcode_phase_process_noise(phase->linewidth.best));
    for (size_t i = 0; i < count; i++)
        add_parabola(&run[i], rate, (double)i);
}
