#include "modes/protection.h"

#include <string.h>

static size_t common_divisor(size_t a, size_t b)
{
    while (b) {
        const size_t remainder = a % b;
        a = b;
        b = remainder;
    }
    return a;
}

bool mcode_protection_init(mcode_protection *protection, unsigned number, size_t bit_count)
{
    mcode_code code;
    *protection = (mcode_protection){number > 0, .sent_bits = bit_count};
    if (!protection->coded)
        return true;
    if (!mcode_fec_code(number, &code))
        return false;
    protection->coding = mcode_coding_layout_of(&code, MCODE_CT, 1, bit_count);
    protection->sent_bits =
        protection->coding.frame_symbols; /* even, as the bits and the tail are */
    /* Near the golden section, neighbours in the code stay far apart at every scale. */
    protection->stride = protection->sent_bits * 382 / 1000;
    while (common_divisor(protection->stride, protection->sent_bits) != 1)
        protection->stride++;
    return true;
}

static size_t next_place(const mcode_protection *protection, size_t place)
{
    place += protection->stride;
    return place < protection->sent_bits ? place : place - protection->sent_bits;
}

static void interleave(const mcode_protection *protection, const mcode_fec *fec, float *values)
{
    for (size_t i = 0, place = 0; i < protection->sent_bits;
         i++, place = next_place(protection, place))
        values[place] = fec->symbols[i];
}

void mcode_protect(const mcode_protection *protection, mcode_fec *fec, const uint8_t *bytes,
                   float *values)
{
    if (protection->coded) {
        mcode_fec_encode(fec, &protection->coding, bytes, protection->sent_bits);
        interleave(protection, fec, values);
        return;
    }
    for (size_t i = 0; i < protection->sent_bits; i++)
        values[i] = bytes[i / 8] >> (7 - i % 8) & 1 ? 1 : -1;
}

void mcode_recover(const mcode_protection *protection, mcode_fec *fec, const float *llrs,
                   uint8_t *bytes, mcode_candidates *candidates, float *values)
{
    if (protection->coded) {
        for (size_t i = 0, place = 0; i < protection->sent_bits;
             i++, place = next_place(protection, place))
            values[i] = llrs[place];
        mcode_fec_decode(fec, &protection->coding, values, protection->sent_bits, bytes);
        interleave(protection, fec, values);
        return;
    }
    memset(bytes, 0, protection->sent_bits / 8);
    for (size_t i = 0; i < protection->sent_bits; i++) {
        bytes[i / 8] |= (llrs[i] > 0) << (7 - i % 8);
        mcode_candidates_add(candidates, &(mcode_candidate){i, 1, 1, fabsf(llrs[i])});
    }
}
