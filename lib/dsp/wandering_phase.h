/* Follows a carrier's phase without being told its linewidth: one Kalman filter for each of a few,
 * of which the likeliest is used. */
#ifndef MCODE_DSP_WANDERING_PHASE_H
#define MCODE_DSP_WANDERING_PHASE_H

#include "dsp/fading_gain.h"

/* The selector's hypotheses stand for linewidths here. */
typedef struct {
    mcode_trend trends[MCODE_DOPPLER_HYPOTHESES];
    mcode_doppler_selector linewidth;
} mcode_wandering_phase;

mcode_process_noise mcode_phase_process_noise(size_t hypothesis);

void mcode_wandering_phase_start(mcode_wandering_phase *phase, mcode_trend prior);
void mcode_wandering_phase_update(mcode_wandering_phase *phase, double measured, double variance);
/* A step without a measurement. */
void mcode_wandering_phase_coast(mcode_wandering_phase *phase);

static inline const mcode_trend *mcode_likeliest_phase(const mcode_wandering_phase *phase)
{
    return &phase->trends[phase->linewidth.best];
}

#endif
