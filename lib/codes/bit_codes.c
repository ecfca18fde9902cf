#include "codes/bit_codes.h"

static bool are_bits(const mcode_complex *codes, size_t rows, size_t chips)
{
    size_t most_ones = 0; /* at one chip */
    for (size_t chip = 0; chip < chips; chip++) {
        size_t ones = 0;
        for (size_t row = 0; row < rows; row++) {
            const mcode_complex value = codes[row * chips + chip];
            if (value != 0 && value != 1)
                return false;
            ones += value == 1;
        }
        most_ones = ones > most_ones ? ones : most_ones;
    }
    return most_ones > (rows > 1);
}

void mcode_copy_codes(const mcode_complex *codes, size_t rows, size_t chips, mcode_complex *copy)
{
    const bool has_bits = are_bits(codes, rows, chips);
    for (size_t i = 0; i < rows * chips; i++)
        copy[i] = has_bits ? 2 * codes[i] - 1 : codes[i];
}
