/* Bits in words, and fields of up to 56 bits in a string of bytes, most significant bit first. */
#ifndef MCODE_BASE_BITS_H
#define MCODE_BASE_BITS_H

#include <stddef.h>
#include <stdint.h>

static inline uint64_t mcode_bits_read(const uint8_t *bytes, size_t offset, unsigned width)
{
    const size_t end = (offset + width + 7) / 8;
    uint64_t value = 0;
    for (size_t i = offset / 8; i < end; i++)
        value = value << 8 | bytes[i];
    return value >> (8 * end - offset - width) & ((UINT64_C(1) << width) - 1);
}

static inline void mcode_bits_flip(uint8_t *bytes, size_t offset, unsigned width, uint64_t flips)
{
    const size_t end = (offset + width + 7) / 8;
    flips <<= 8 * end - offset - width;
    for (size_t i = end; i-- > offset / 8; flips >>= 8)
        bytes[i] ^= (uint8_t)flips;
}

static inline void mcode_bits_write(uint8_t *bytes, size_t offset, unsigned width, uint64_t value)
{
    mcode_bits_flip(bytes, offset, width, value ^ mcode_bits_read(bytes, offset, width));
}

static inline uint64_t mcode_rotate_right(uint64_t word, unsigned by)
{
    return word >> by % 64 | word << -by % 64;
}

/* To and from one bit to a byte. */
static inline void mcode_bits_unpack(const uint8_t *restrict bytes, size_t count,
                                     uint8_t *restrict bits)
{
    for (size_t i = 0; i < count; i++)
        bits[i] = bytes[i / 8] >> (7 - i % 8) & 1;
}

static inline void mcode_bits_pack(const uint8_t *restrict bits, size_t count,
                                   uint8_t *restrict bytes)
{
    for (size_t first = 0; first < count; first += 8) {
        uint64_t eight = 0;
        for (size_t i = 0; i < 8 && first + i < count; i++)
            eight |= (uint64_t)bits[first + i] << (7 - i);
        bytes[first / 8] = (uint8_t)eight;
    }
}

#endif
