/* The chip pulse, as the receiver uses it. */
#ifndef MCODE_SYNC_PULSE_H
#define MCODE_SYNC_PULSE_H

#include "dsp/polyphase.h"
#include "dsp/pulse_shape.h"

/* Chips on each side, of the shorter filter that serves the search and the noise meter. */
enum { MCODE_MATCHED_REACH = 4 };

/* The link's pulse at two samples a chip, with energy 1. */
typedef struct {
    const mcode_kernels *kernels;
    mcode_polyphase shape;
    mcode_polyphase slope; /* the shape's change for each chip of delay */
    mcode_polyphase sinc;  /* moves a response by part of a sample */
    float slope_energy;
    float matched[2][2 * MCODE_MATCHED_REACH + 1]; /* for the even and the odd samples */
} mcode_pulse;

bool mcode_pulse_init(mcode_pulse *pulse, mcode_arena *arena);

/* Matched filtering at one sample a chip, from the even and odd samples. Output n is centred on
 * input n + MCODE_MATCHED_REACH. */
void mcode_pulse_match(const mcode_pulse *pulse, const mcode_complex *even,
                       const mcode_complex *odd, mcode_complex *out, size_t count);

#endif
