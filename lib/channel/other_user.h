/* Another user: endless random chips in the link's pulses, at a power of 1. */
#ifndef MCODE_CHANNEL_OTHER_USER_H
#define MCODE_CHANNEL_OTHER_USER_H

#include "base/random.h"
#include "dsp/polyphase.h"
#include "dsp/pulse_shape.h"

enum { MCODE_INTERFERER_CHIPS = 64 }; /* drawn at a time */

typedef struct {
    mcode_random random;
    double chips_per_sample;
    double position; /* in `chips`, of the next sample's first tap */
    double _Complex carrier;
    double _Complex turn;
    mcode_complex chips[MCODE_INTERFERER_CHIPS + 2 * MCODE_PULSE_REACH];
} mcode_interferer;

bool mcode_interferer_pulse_init(mcode_polyphase *pulse, mcode_arena *arena);

/* Its timing is random, and so is its carrier, within ±0.002 cycles per chip. */
void mcode_interferer_init(mcode_interferer *interferer, double samples_per_chip,
                           mcode_random random);
void mcode_interferer_run(mcode_interferer *interferer, const mcode_polyphase *pulse,
                          mcode_complex *samples, size_t count);

#endif
