/* A payload as one terminated block of a convolutional code. */
#ifndef MCODE_MODEM_FEC_H
#define MCODE_MODEM_FEC_H

#include "base/numeric.h"
#include "coding/layout.h"
#include "coding/viterbi.h"
#include "modem/format.h"

enum {
    MCODE_FEC_MAX_STEPS = 8 * MCODE_MAX_SEGMENT_BYTES,
    MCODE_FEC_MAX_SYMBOLS = MCODE_MAX_OUTPUTS * MCODE_FEC_MAX_STEPS,
};

/* A code's number in a header is its place in the list. */
bool mcode_fec_number(const char *name, unsigned *number, mcode_error *error);
bool mcode_fec_code(unsigned number, mcode_code *code);

/* Working memory, and the block's symbols. */
typedef struct {
    float symbols[MCODE_FEC_MAX_SYMBOLS];
    float one_stream[MCODE_FEC_MAX_SYMBOLS];
    uint8_t bits[MCODE_FEC_MAX_STEPS];
    uint8_t entered[MCODE_FEC_MAX_STEPS];
    uint8_t decisions[8 * MCODE_FEC_MAX_STEPS + MCODE_DECISION_SLACK]; /* up to K = 7 */
    mcode_viterbi viterbi;
} mcode_fec;

/* Fills `symbols`, up to `count`; those after the block's own are -1. */
void mcode_fec_encode(mcode_fec *fec, const mcode_coding_layout *layout, const uint8_t *bytes,
                      size_t count);
/* From `count` log-likelihood ratios. It leaves the value to be expected of each in `symbols`. */
void mcode_fec_decode(mcode_fec *fec, const mcode_coding_layout *layout, const float *ratios,
                      size_t count, uint8_t *bytes);

static inline float mcode_bounded_ratio(float ratio)
{
    return MCODE_CLAMP(ratio, -1e6F, 1e6F);
}

/* tanh(ratio / 2), the mean of a symbol. */
static inline float mcode_expected_symbol(float ratio)
{
    return 1 - 2 / (1 + expf(MCODE_CLAMP(ratio, -30, 30)));
}

#endif
