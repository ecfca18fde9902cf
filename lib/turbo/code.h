/* The turbo code's interleaver, puncturing and encoder, as docs/burst-format.md specifies. */
#ifndef MCODE_TURBO_CODE_H
#define MCODE_TURBO_CODE_H

#include "base/arena.h"
#include "kernels/kernels.h"

#define MCODE_TURBO_NAMES "turbo", "turbo-1/3", "turbo-1/4", "turbo-1/6"

enum {
    MCODE_TURBO_RATES = 4,
    MCODE_TURBO_MOST_OUTPUTS = 6,
    MCODE_TURBO_TAIL_STEPS = 3, /* of each encoder, with an input and a parity each */
    MCODE_TURBO_TAIL_SYMBOLS = 4 * MCODE_TURBO_TAIL_STEPS,
};

/* The symbols for a bit, for a place in those names. */
static inline size_t mcode_turbo_outputs(size_t rate)
{
    return rate + 1 < MCODE_TURBO_RATES ? rate + 2 : MCODE_TURBO_MOST_OUTPUTS;
}

typedef struct {
    size_t bit_count; /* 0 until it is set */
    size_t outputs;
    uint32_t *order; /* in which the second encoder takes the bits */
    int32_t *scratch;
} mcode_turbo_code;

bool mcode_turbo_code_init(mcode_turbo_code *code, size_t most_bits, mcode_arena *arena);
/* It is quick if the length is as before. */
void mcode_turbo_code_set(mcode_turbo_code *code, size_t bit_count, size_t outputs);

static inline size_t mcode_turbo_symbol_count(size_t bit_count, size_t outputs)
{
    return bit_count * outputs + MCODE_TURBO_TAIL_SYMBOLS;
}

/* Of each encoder. With an even number of outputs, the two take turns to send their last. */
static inline size_t mcode_turbo_parity_count(const mcode_turbo_code *code)
{
    return code->outputs / 2;
}

/* The symbols that carry an encoder's input, and one of its parities, at a step or in the tail; or
 * SIZE_MAX for a parity that is not sent. */
size_t mcode_turbo_input_place(const mcode_turbo_code *code, size_t encoder, size_t step);
size_t mcode_turbo_parity_place(const mcode_turbo_code *code, size_t encoder, size_t step,
                                size_t which);

void mcode_turbo_code_encode(const mcode_turbo_code *code, const uint8_t *bits, float *symbols);

#endif
