/* A Reed-Solomon code with a Cauchy matrix, by ISA-L. Any `data` of a codeword's packets give the
 * rest. */
#ifndef MCODE_TRANSFER_ERASURE_CODE_H
#define MCODE_TRANSFER_ERASURE_CODE_H

#include "transfer/fragment.h"

enum { MCODE_MOST_COEFFICIENTS = 128 * 128 };

/* Working memory. */
typedef struct {
    uint8_t matrix[MCODE_MOST_COEFFICIENTS];
    uint8_t inverse[MCODE_MOST_COEFFICIENTS];
    uint8_t tables[32 * MCODE_MOST_COEFFICIENTS];
} mcode_erasure_code;

/* `packets` has a codeword's, each of `share` bytes. This writes the repair packets. */
void mcode_erasure_encode(mcode_erasure_code *code, const mcode_transfer_layout *layout,
                          uint8_t **packets);
/* And this the data packets that are not `present`, of which `data` must be. It uses up the repair
 * packets. */
void mcode_erasure_decode(mcode_erasure_code *code, const mcode_transfer_layout *layout,
                          const bool *present, uint8_t **packets);

#endif
