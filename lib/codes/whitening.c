#include "codes/whitening.h"

void mcode_whitening_sequence(uint8_t *bytes, size_t count)
{
    uint32_t past = 0x7FFF; /* the newest bit is the lowest */
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)(past >> 7 ^ past >> 6);
        past = past << 8 | bytes[i];
    }
}
