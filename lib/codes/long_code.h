/* The long scrambling codes of 3GPP TS 25.213, section 4.3.2.2: c_long,1 as the real part and
 * c_long,2 as the imaginary part, each +1 or -1. */
#ifndef MCODE_CODES_LONG_CODE_H
#define MCODE_CODES_LONG_CODE_H

#include <multicode/api.h>

enum { MCODE_MAX_LONG_CODE = (1 << 24) - 1 };

void mcode_long_code(uint32_t number, mcode_complex *chips, size_t count);

#endif
