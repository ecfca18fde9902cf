#include "io/tar.h"

#include <stdio.h>
#include <string.h>

enum {
    MODE = 100,
    SIZE = 124,
    SIZE_BYTES = 12,
    TIME = 136,
    CHECKSUM = 148,
    TYPE = 156,
    MAGIC = 257
};

static uint64_t checksum_of(const uint8_t *block)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < MCODE_TAR_BLOCK; i++)
        sum += i >= CHECKSUM && i < TYPE ? ' ' : block[i];
    return sum;
}

void mcode_tar_make_header(const char *name, uint64_t byte_count, uint8_t *block)
{
    char *text = memset(block, 0, MCODE_TAR_BLOCK);
    snprintf(text, MCODE_TAR_SHORT_NAME, "%s", name);
    memcpy(text + MODE,
           "0000644\0"
           "0000000\0"
           "0000000",
           SIZE - MODE);
    memcpy(text + TIME, "00000000000", CHECKSUM - TIME);
    memcpy(text + MAGIC,
           "ustar\0"
           "00",
           9);
    text[TYPE] = '0';
    if (byte_count >> 33 == 0) {
        snprintf(text + SIZE, SIZE_BYTES, "%011llo", (unsigned long long)byte_count);
    } else {
        block[SIZE] = 0x80;
        for (size_t i = 0; i < sizeof byte_count; i++)
            block[SIZE + SIZE_BYTES - 1 - i] = (uint8_t)(byte_count >> 8 * i);
    }
    snprintf(text + CHECKSUM, TYPE - CHECKSUM, "%06o", (unsigned)checksum_of(block) & 0x3FFFF);
    text[TYPE - 1] = ' ';
}
