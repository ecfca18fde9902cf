/* Any stretch of the samples of a run of chips, at any number of samples a chip. */
#ifndef MCODE_FRONTEND_SAMPLER_H
#define MCODE_FRONTEND_SAMPLER_H

#include "dsp/oscillator.h"
#include "dsp/polyphase.h"
#include "dsp/pulse_shape.h"

enum { MCODE_SHAPER_TAPS = 2 * MCODE_PULSE_REACH };

typedef struct {
    double ratio;
    float taps[MCODE_MAX_LINK_SAMPLES_PER_CHIP][MCODE_SHAPER_TAPS]; /* These serve a whole ratio. */
    mcode_polyphase pulse;                                          /* This serves any other. */
} mcode_sampler;

/* `sampler` starts zeroed. A whole ratio needs no arena. */
bool mcode_sampler_init(mcode_sampler *sampler, double ratio, double gain, mcode_arena *arena);
/* The pulse of chip 0 begins at sample 0. It reads the MCODE_SHAPER_TAPS - 1 chips before that
 * too. */
void mcode_sampler_run(mcode_sampler *sampler, const mcode_complex *chips, size_t first,
                       size_t count, mcode_complex *samples);

enum {
    /* What a burst lasts beyond its chips: their pulses, and silence that carries it through the
     * echoes and the filters of a receiver that gets nothing more. */
    MCODE_BURST_OVERHANG_CHIPS = 64,
};

/* Times the chips, these keep I and Q within ±1: for the chirps, and for the worst run of ±1. */
#define MCODE_CHIRP_GAIN 0.495
#define MCODE_DATA_GAIN 0.6

/* Plays one burst after another, at any rate and offset. */
typedef struct {
    mcode_sampler sampler;
    mcode_oscillator oscillator;
    double gain;          /* from the chips to the samples */
    mcode_complex *chips; /* the caller writes a burst's here */
    size_t sample_count;
    size_t next_sample;
} mcode_burst_sampler;

/* `burst` starts zeroed. `offset` is in cycles per chip; unless it is 0, the power is halved. */
bool mcode_burst_sampler_init(mcode_burst_sampler *burst, size_t max_chips, double ratio,
                              double offset, double gain, mcode_arena *arena, mcode_error *error);
void mcode_burst_sampler_start(mcode_burst_sampler *burst, size_t chip_count);
/* Writes the next samples, at most `room`, and returns how many. */
size_t mcode_burst_sampler_read(mcode_burst_sampler *burst, mcode_complex *samples, size_t room);

#endif
