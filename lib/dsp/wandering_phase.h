/* Follows a carrier's phase without being told its linewidth or its drift. There is one Kalman
 * filter for each of a few linewidths, of which the likeliest is used. The drift is estimated
 * beside each, as a bias (Friedland, 1969), and is applied once the measurements show one. */
#ifndef MCODE_DSP_WANDERING_PHASE_H
#define MCODE_DSP_WANDERING_PHASE_H

#include "dsp/fading_gain.h"

#include <stdbool.h>

/* A rate is the change of the slope from one step to the next. */
typedef struct {
    double information; /* This is the inverse of the estimate's variance. */
    double score;       /* This is the estimate times that. */
    double nats;        /* A rate is likelier than none by this, or this is 0. */
} mcode_rate_estimate;

typedef struct {
    /* The real parts assume a rate of 0. The imaginary parts are how far they lag a rate of 1. */
    mcode_trend trends[MCODE_DOPPLER_HYPOTHESES];
    mcode_rate_estimate rates[MCODE_DOPPLER_HYPOTHESES];
    mcode_doppler_selector linewidth; /* Its hypotheses stand for linewidths here. */
    /* The owner sets these two. */
    double assumed_rate; /* Unless it is NaN, it replaces the estimate. */
    bool expects_rate;   /* The estimate is applied however unsure it is. */
} mcode_wandering_phase;

mcode_process_noise mcode_phase_process_noise(size_t hypothesis);

/* `prior` holds one step before the first measurement, but its slope is that at the first.
 * It keeps the share `memory` of what it knew of the rate, unless a rate is assumed. */
void mcode_wandering_phase_start(mcode_wandering_phase *phase, mcode_trend prior, double memory);
void mcode_wandering_phase_update(mcode_wandering_phase *phase, double measured, double variance);
/* A step without a measurement. */
void mcode_wandering_phase_coast(mcode_wandering_phase *phase);

static inline bool mcode_phase_drifts(const mcode_wandering_phase *phase)
{
    return phase->rates[phase->linewidth.best].nats > 0;
}

/* Returns the phase and its slope, this many steps after the latest. */
mcode_trend mcode_likeliest_phase(const mcode_wandering_phase *phase, size_t steps);
/* Takes the likeliest filter's trends after each of the latest steps, and replaces them with the
 * phases and slopes that all of those steps support. */
void mcode_wandering_phase_smooth(const mcode_wandering_phase *phase, mcode_trend *run,
                                  size_t count);

#endif
