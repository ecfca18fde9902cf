#include "codes/long_code.h"

#include "base/numeric.h"

static uint32_t parity(uint32_t bits)
{
    return (uint32_t)__builtin_parity(bits);
}

void mcode_long_code(uint32_t number, mcode_complex *chips, size_t count)
{
    /* Bit k of a register is its sequence k steps ahead. */
    uint32_t x = number | 1U << 24;
    uint32_t y = (1U << 25) - 1;
    /* These sums of taps are the same sequences 16,777,232 steps ahead. */
    const uint32_t x_ahead = 1U << 4 | 1U << 7 | 1U << 18;
    const uint32_t y_ahead = 1U << 4 | 1U << 6 | 1U << 17;
    for (size_t i = 0; i < count; i++) {
        const uint32_t first = (x ^ y) & 1;
        const uint32_t second = parity((x & x_ahead) ^ (y & y_ahead));
        chips[i] = mcode_complex_of(1 - 2 * (float)first, 1 - 2 * (float)second);
        x = x >> 1 | parity(x & 0x9) << 24;
        y = y >> 1 | parity(y & 0xF) << 24;
    }
}
