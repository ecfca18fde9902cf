/* The Viterbi algorithm on a code's own trellis, for a metric that is a sum over symbols. */
#ifndef MCODE_CODING_VITERBI_H
#define MCODE_CODING_VITERBI_H

#include "coding/code.h"
#include "kernels/kernels.h"

enum { MCODE_MAX_CODE_STATES = 1 << MCODE_MAX_MEMORY };

typedef struct {
    const mcode_kernels *kernels;
    unsigned code_memory;
    unsigned memory; /* at least 4, to fill the vectors; the extra bits are merely remembered */
    mcode_butterflies butterflies;
} mcode_viterbi;

void mcode_viterbi_init(mcode_viterbi *viterbi, const mcode_code *code);

/* Of the decisions for one step. The buffer needs MCODE_DECISION_SLACK bytes more. */
static inline size_t mcode_viterbi_step_bytes(const mcode_viterbi *viterbi)
{
    return viterbi->butterflies.states / 8;
}
enum { MCODE_DECISION_SLACK = 8 };

/* Sets the scores of all states for a register that is empty. */
void mcode_scores_start(float *scores, size_t states);
/* The best of the states whose bits in `must_be_zero` are. */
unsigned mcode_scores_best(const float *scores, size_t states, unsigned must_be_zero);
/* Keeps the scores near 0, where floats are finest. */
void mcode_scores_centre(float *scores, size_t states, unsigned on);

/* `soft` has a finite value for each symbol, positive for a 1. */
void mcode_viterbi_advance(const mcode_viterbi *viterbi, const float *soft, size_t steps,
                           float *scores, uint8_t *decisions);
/* Writes the bit that entered at each step, on the path that ends in `state`. */
void mcode_viterbi_trace(const mcode_viterbi *viterbi, const uint8_t *decisions, size_t steps,
                         unsigned state, uint8_t *entered);

/* A whole block of `bit_count` bits and its tail, for which `entered` has room too. */
void mcode_viterbi_block(const mcode_viterbi *viterbi, const float *soft, size_t bit_count,
                         uint8_t *decisions, uint8_t *entered);

#endif
