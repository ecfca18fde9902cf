/* Bits as they are sent: bare, or as one block of a convolutional code, interleaved. */
#ifndef MCODE_MODEM_PROTECTION_H
#define MCODE_MODEM_PROTECTION_H

#include "modem/fec.h"

typedef struct {
    bool coded;
    mcode_coding_layout coding;
    size_t sent_bits;
    size_t stride; /* of the interleaver */
} mcode_protection;

/* Its number in a header: 0 for NULL and "none", or else the code's number + 1. */
bool mcode_protection_number(const char *fec, unsigned *number, mcode_error *error);
/* Returns false if there is no such number. */
bool mcode_protection_init(mcode_protection *protection, unsigned number, size_t bit_count);

/* Writes +1 for each 1 that is sent, and -1 for each 0. */
void mcode_protect(const mcode_protection *protection, mcode_fec *fec, const uint8_t *bytes,
                   float *values);
/* From log-likelihood ratios. Without a code it adds to the rivals; with one, it writes the
 * `values` to be expected. */
void mcode_recover(const mcode_protection *protection, mcode_fec *fec, const float *ratios,
                   uint8_t *bytes, mcode_rivals *rivals, float *values);

#endif
