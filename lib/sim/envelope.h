/* What precoding is for: multicode signals with and without it, through a saturating amplifier that
 * comes before or after the pulse shaping. Without precoding, all M codes carry information. */
#ifndef MCODE_SIM_ENVELOPE_H
#define MCODE_SIM_ENVELOPE_H

#include "base/random.h"
#include "frontend/sampler.h"
#include "mdmc/engine.h"

enum {
    MCODE_ENVELOPE_CHIPS = 4096, /* at a time; they are shaped as one period of an endless signal */
    MCODE_ENVELOPE_OVERSAMPLING = 4,
    MCODE_ENVELOPE_SAMPLES = MCODE_ENVELOPE_CHIPS * MCODE_ENVELOPE_OVERSAMPLING,
    /* A signal's number is a sum of these. */
    MCODE_ENVELOPE_UNPRECODED = 1,
    MCODE_ENVELOPE_SHAPED = 2, /* it is the pulses that are amplified, not the chips */
    MCODE_ENVELOPE_SIGNALS = 4,
};

extern const char *const mcode_envelope_names[MCODE_ENVELOPE_SIGNALS + 1];

typedef struct {
    int code_count;
    int row_count;
    double smoothness;
    const char *detector; /* of precoded signals */
} mcode_envelope_scenario;

typedef struct {
    mcode_mdmc_layout layout;
    double smoothness;
    mcode_mdmc_rule rule;
    mcode_mdmc_engine engine;
    mcode_sampler sampler;
    float matched[MCODE_SHAPER_TAPS * MCODE_ENVELOPE_OVERSAMPLING];
    uint8_t bits[2 * MCODE_ENVELOPE_CHIPS];
    mcode_complex scrambling[MCODE_ENVELOPE_CHIPS];
    mcode_complex padded[MCODE_SHAPER_TAPS + MCODE_ENVELOPE_CHIPS];
    mcode_complex samples[MCODE_ENVELOPE_SAMPLES + MCODE_SHAPER_TAPS * MCODE_ENVELOPE_OVERSAMPLING];
} mcode_envelope_signal;

/* It is released with free(). */
mcode_envelope_signal *mcode_envelope_create(const mcode_envelope_scenario *scenario,
                                             mcode_error *error);

/* Of one rail's symbol. */
size_t mcode_envelope_frame_bits(const mcode_mdmc_layout *layout, size_t signal);

static inline mcode_complex *mcode_envelope_chips(mcode_envelope_signal *envelope)
{
    return envelope->padded + MCODE_SHAPER_TAPS;
}

/* Makes new `bits`, and their chips and samples, both of mean power 2 before the amplifier. An
 * infinite back-off leaves the amplifier out. */
void mcode_envelope_send(mcode_envelope_signal *envelope, size_t signal, double backoff_db,
                         mcode_random *random);
/* Replaces the chips with what the matched filter makes of the samples. */
void mcode_envelope_match(mcode_envelope_signal *envelope);
void mcode_envelope_detect(mcode_envelope_signal *envelope, size_t signal, uint8_t *bits);

#endif
