/* Codes that are given as 0 and 1, as a shift register makes them. */
#ifndef MCODE_CODES_BIT_CODES_H
#define MCODE_CODES_BIT_CODES_H

#include <multicode/api.h>

/* Copies codes that lie row after row, and turns them into -1 and +1 if they are bits. Several of
 * which no two share a chip are orthogonal as they are, and so stay. `copy` may be `codes`. */
void mcode_copy_codes(const mcode_complex *codes, size_t rows, size_t chips, mcode_complex *copy);

#endif
