/* A convolutional code of rate 1/n.
 *
 * A "window" holds the last K bits that entered the register, the newest lowest; a state is the
 * last K - 1. A recursive code has the trellis of the feed-forward code with the same polynomials:
 * only the information bit differs, being the first output and not the bit that enters. */
#ifndef MCODE_CODING_CODE_H
#define MCODE_CODING_CODE_H

#include <multicode/coding.h>

enum { MCODE_MAX_OUTPUTS = 4, MCODE_MAX_MEMORY = 8 };

typedef struct {
    unsigned memory;                  /* K - 1 */
    unsigned outputs;                 /* n */
    unsigned taps[MCODE_MAX_OUTPUTS]; /* on a window */
    bool recursive;
} mcode_code;

bool mcode_code_parse(mcode_code *code, const char *text, bool recursive, mcode_error *error);

static inline unsigned mcode_code_output(const mcode_code *code, unsigned window, unsigned output)
{
    return (unsigned)__builtin_parity(window & code->taps[output]);
}

static inline unsigned mcode_code_information(const mcode_code *code, unsigned window)
{
    return code->recursive ? mcode_code_output(code, window, 0) : window & 1;
}

/* Encodes `bit_count` bits that lie `stride` apart, and then flushes the register until `steps` are
 * done. The symbols go `stride` apart too. */
void mcode_code_encode(const mcode_code *code, unsigned *state, const uint8_t *bits,
                       size_t bit_count, size_t steps, size_t stride, float *symbols);

/* Turns the bits that entered the register into the information bits, `stride` apart. */
void mcode_code_recover(const mcode_code *code, unsigned *state, const uint8_t *entered,
                        size_t count, size_t stride, uint8_t *bits);

#endif
