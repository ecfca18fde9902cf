/* Two exact BCJR decoders in turn. They work on likelihood ratios, and not on their logarithms, so
 * a step is only products and sums. Each window of a trellis starts from where its neighbour ended
 * in the iteration before. */
#ifndef MCODE_TURBO_DECODER_H
#define MCODE_TURBO_DECODER_H

#include "turbo/code.h"

/* Of one encoder's trellis. The arrays have a slot for each step and window. */
typedef struct {
    /* For the input and each parity: its symbol, and that symbol's ratio. */
    uint32_t *places[1 + MCODE_BCJR_PARITIES];
    float *ratios[1 + MCODE_BCJR_PARITIES];
    uint32_t *partners; /* the same bit's slot in the other trellis */
    float *extrinsic;   /* with one slot more, of 1, for the steps that have no partner */
    float starts[MCODE_BCJR_STATES][MCODE_BCJR_WINDOWS];
    float ends[MCODE_BCJR_STATES][MCODE_BCJR_WINDOWS];
} mcode_turbo_half;

/* Starts zeroed. */
typedef struct {
    mcode_turbo_code code;
    const mcode_kernels *kernels;
    float *memory;
    size_t mapped_bits; /* for which the rest has been laid out, */
    size_t mapped_outputs;
    size_t steps;
    size_t windows;
    mcode_turbo_half halves[2];
    float *symbol_ratios;
    float *input;
    float *forward;
    float *labels;
    size_t turn;  /* the half that ran last */
    float errors; /* the bits that it expects to be wrong */
} mcode_turbo_decoder;

enum { MCODE_TURBO_USUAL_ITERATIONS = 20 };

bool mcode_turbo_decoder_init(mcode_turbo_decoder *decoder, size_t most_bits, mcode_arena *arena);
/* For the block that `code` is set to. It `resumes` from what it believed of the block before, if
 * that was this one. Returns the number of half iterations. */
int mcode_turbo_decoder_run(mcode_turbo_decoder *decoder, const float *llrs, int iterations,
                            bool resumes, uint8_t *bits);
/* True if it stopped since it expects no error. */
bool mcode_turbo_decoder_is_sure(const mcode_turbo_decoder *decoder);
/* After that: what the code adds to each symbol's log-likelihood ratio. It takes an iteration more.
 */
void mcode_turbo_decoder_extrinsic(mcode_turbo_decoder *decoder, float *extrinsic);

#endif
