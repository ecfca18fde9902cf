/* Bits as they are sent: bare, or as one block of a convolutional code, interleaved. */
#ifndef MCODE_MODES_PROTECTION_H
#define MCODE_MODES_PROTECTION_H

#include "modes/fec.h"
#include "modes/mode.h"

typedef struct {
    bool coded;
    mcode_coding_layout coding;
    size_t sent_bits;
    size_t stride; /* of the interleaver */
} mcode_protection;

/* `number` is a place in mcode_fec_names. Returns false if there is no such number. */
bool mcode_protection_init(mcode_protection *protection, unsigned number, size_t bit_count);

/* Writes +1 for each 1 that is sent, and -1 for each 0. */
void mcode_protect(const mcode_protection *protection, mcode_fec *fec, const uint8_t *bytes,
                   float *values);
/* From log-likelihood ratios. Without a code it adds to the candidates; with one, it writes the
 * `values` to be expected. */
void mcode_recover(const mcode_protection *protection, mcode_fec *fec, const float *llrs,
                   uint8_t *bytes, mcode_candidates *candidates, float *values);

#endif
