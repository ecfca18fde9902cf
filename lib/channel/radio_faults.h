/* What a receiving radio does to all that it hears: its I/Q imbalance, and the steps of its AGC. */
#ifndef MCODE_CHANNEL_RADIO_FAULTS_H
#define MCODE_CHANNEL_RADIO_FAULTS_H

#include "base/random.h"

#include <multicode/channel.h>

typedef struct {
    size_t antennas;
    mcode_complex image; /* the gain of the conjugate */
    double step_samples; /* 0 without an AGC */
    float low_gain;
    mcode_random random;
    double samples_left;
    mcode_complex gain;
} mcode_radio_faults;

void mcode_radio_faults_start(mcode_radio_faults *faults, const mcode_channel_config *config);
void mcode_radio_faults_apply(mcode_radio_faults *faults, mcode_complex *const *samples,
                              size_t count);

#endif
