/* A payload as one terminated block of a convolutional code. */
#ifndef MCODE_MODES_FEC_H
#define MCODE_MODES_FEC_H

#include "coding/layout.h"
#include "coding/viterbi.h"
#include "dsp/soft_symbol.h"
#include "format/packet.h"
#include "turbo/code.h"

enum {
    MCODE_FEC_MAX_STEPS = 8 * MCODE_MAX_SEGMENT_BYTES,
    MCODE_FEC_MAX_SYMBOLS = MCODE_TURBO_MOST_OUTPUTS * MCODE_FEC_MAX_STEPS,
};

/* A code's number is its place in the list, which must never change. */
enum { MCODE_FEC_NONE, MCODE_FEC_K5, MCODE_FEC_K7 = 4, MCODE_FEC_TURBO = 7, MCODE_FEC_CODES = 10 };
extern const char *const mcode_fec_names[1 + MCODE_FEC_CODES];
/* For a number from 1. Returns false if no convolutional code has it. */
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
void mcode_fec_decode(mcode_fec *fec, const mcode_coding_layout *layout, const float *llrs,
                      size_t count, uint8_t *bytes);

static inline float mcode_bounded_llr(float llr)
{
    return MCODE_CLAMP(llr, -1e6F, 1e6F);
}

#endif
