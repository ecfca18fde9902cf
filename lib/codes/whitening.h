/* The m-sequence b[n] = b[n - 14] XOR b[n - 15], after 15 ones, most significant bit first. */
#ifndef MCODE_CODES_WHITENING_H
#define MCODE_CODES_WHITENING_H

#include <multicode/api.h>

void mcode_whitening_sequence(uint8_t *bytes, size_t count);

#endif
