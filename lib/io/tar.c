#include "io/tar.h"

#include "base/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MODE = 100,
    SIZE = 124,
    SIZE_BYTES = 12,
    TIME = 136,
    CHECKSUM = 148,
    TYPE = 156,
    MAGIC = 257,
    PREFIX = 345
};
enum { LONGEST_EXTENSION = 4 * MCODE_LONGEST_NAME };

/* Octal, or binary after a byte with its top bit set. */
static uint64_t number_at(const uint8_t *field, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        if (field[0] & 0x80)
            value = i ? value << 8 | field[i] : 0;
        else if (field[i] >= '0' && field[i] <= '7')
            value = value << 3 | (field[i] - '0');
    return value;
}

static uint64_t checksum_of(const uint8_t *block)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < MCODE_TAR_BLOCK; i++)
        sum += i >= CHECKSUM && i < TYPE ? ' ' : block[i];
    return sum;
}

/* Takes the next member's name and size from a GNU long name, or from pax records. */
static bool read_extension(const mcode_file *file, char type, uint64_t size, char *name,
                           uint64_t *long_size, mcode_error *error)
{
    char text[LONGEST_EXTENSION + 1] = "";
    size_t got = 0;
    if (!mcode_file_read(file, text, 1, size < LONGEST_EXTENSION ? size : LONGEST_EXTENSION, &got,
                         error))
        return false;
    const char *path = type == 'L' ? text : strstr(text, " path=");
    const char *stated = type == 'L' ? NULL : strstr(text, " size=");
    if (path) {
        path += type == 'L' ? 0 : strlen(" path=");
        snprintf(name, MCODE_LONGEST_NAME, "%.*s", (int)strcspn(path, "\n"), path);
    }
    if (stated)
        *long_size = strtoull(stated + strlen(" size="), NULL, 10);
    return true;
}

bool mcode_tar_next(const mcode_file *file, mcode_tar_member *member, mcode_error *error)
{
    const uint64_t file_size = mcode_file_size(file);
    uint64_t long_size = 0;
    for (*member->name = 0; member->byte_count < file_size;) {
        const uint64_t position =
            member->first_byte + member->byte_count + mcode_tar_padding(member->byte_count);
        uint8_t block[MCODE_TAR_BLOCK] = {0};
        size_t got = 0;
        if (!mcode_file_seek(file, position, error) ||
            !mcode_file_read(file, block, sizeof block, sizeof block, &got, error))
            return false;
        if (position > 0 && (got < sizeof block || !block[0]))
            break;
        if (number_at(block + CHECKSUM, TYPE - CHECKSUM) != checksum_of(block))
            return MCODE_FAIL(error, MCODE_IO_FAILED,
                              "%.800s is not a tar archive, or is damaged or compressed",
                              file->name);
        const char type = (char)block[TYPE];
        member->first_byte = position + MCODE_TAR_BLOCK;
        member->byte_count = number_at(block + SIZE, SIZE_BYTES);
        if (type == 'L' || type == 'x') {
            if (!read_extension(file, type, member->byte_count, member->name, &long_size, error))
                return false;
        } else if (type == '0' || type == 0) {
            const char *prefix =
                memcmp(block + MAGIC, "ustar", 6) == 0 ? (const char *)block + PREFIX : "";
            member->byte_count = long_size ? long_size : member->byte_count;
            if (!*member->name)
                snprintf(member->name, sizeof member->name, "%.155s%s%.100s", prefix,
                         *prefix ? "/" : "", (const char *)block);
            return true;
        } else {
            *member->name = 0;
        }
    }
    *member->name = 0;
    return true;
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
