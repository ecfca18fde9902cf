#include "io/text.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/file.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

typedef enum { UTF8, UTF16_LITTLE, UTF16_BIG } encoding;

static encoding encoding_of(const uint8_t *bytes, size_t size)
{
    if (size < 2)
        return UTF8;
    if ((bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] && !bytes[1]))
        return UTF16_LITTLE;
    return (bytes[0] == 0xFE && bytes[1] == 0xFF) || (!bytes[0] && bytes[1]) ? UTF16_BIG : UTF8;
}

/* The buffer has zeros after its end. A byte that is no part of a UTF-8 letter counts as
 * Latin-1. */
static uint32_t next_letter(const uint8_t **cursor, encoding kind)
{
    const uint8_t *b = *cursor;
    if (kind != UTF8) {
        *cursor += 2;
        return kind == UTF16_LITTLE ? b[0] | (uint32_t)b[1] << 8 : b[1] | (uint32_t)b[0] << 8;
    }
    if (b[0] >> 5 == 6 && b[1] >> 6 == 2) {
        *cursor += 2;
        return (b[0] & 0x1FU) << 6 | (b[1] & 0x3F);
    }
    if (b[0] >> 4 == 14 && b[1] >> 6 == 2 && b[2] >> 6 == 2) {
        *cursor += 3;
        return (b[0] & 0xFU) << 12 | (b[1] & 0x3FU) << 6 | (b[2] & 0x3F);
    }
    return *(*cursor)++;
}

/* 0 for a letter that is to be dropped. */
static char plain_letter(uint32_t letter)
{
    if (letter == 0xFEFF || letter == 0x1A || (letter >= 0x200B && letter <= 0x200F))
        return 0;
    if (letter == 0x2212 || letter == 0x2013)
        return '-';
    if (letter == 0xA0 || letter == 0x202F || letter == 0x3000 ||
        (letter >= 0x2000 && letter <= 0x200A))
        return ' ';
    if (letter == 0x201C || letter == 0x201D)
        return '"';
    if (letter > 0xFF00 && letter < 0xFF5F)
        return (char)(letter - 0xFEE0);
    return (char)(letter < 128 ? letter : '?');
}

static bool make_plain(char *text, size_t size, const char *name, mcode_error *error)
{
    const uint8_t *next = (const uint8_t *)text;
    const uint8_t *end = next + size;
    const encoding kind = encoding_of(next, size);
    for (uint32_t before = 0, letter; next < end; before = letter) {
        letter = next_letter(&next, kind);
        if (letter == 0)
            return MCODE_INVALID(error, "%.800s is not a text file", name);
        if (plain_letter(letter) && !(letter == '\n' && before == '\r'))
            *text++ = letter == '\r' ? '\n' : plain_letter(letter);
    }
    *text = 0;
    return true;
}

char *mcode_read_text(const char *name, size_t most_bytes, mcode_error *error)
{
    mcode_file file = {0};
    size_t size = 0;
    if (!mcode_file_open_input(&file, name, error)) {
        mcode_file_close(&file, NULL);
        return NULL;
    }
    const size_t room =
        1 +
        (mcode_file_size(&file) > 0 ? MCODE_MIN(mcode_file_size(&file), most_bytes) : most_bytes);
    char *text = mcode_allocate(room + 3, 1, error);
    const bool ok =
        text && mcode_file_read(&file, text, room, room, &size, error) &&
        (size <= most_bytes ||
         MCODE_INVALID(error, "%.800s must have at most %zu bytes", name, most_bytes)) &&
        make_plain(text, size, name, error);
    mcode_file_close(&file, NULL);
    if (ok)
        return text;
    free(text);
    return NULL;
}

static bool convert(const char *from, const char *bytes, size_t size, char *text, size_t room)
{
    iconv_t converter = iconv_open("UTF-8", from);
    if ((intptr_t)converter == -1)
        return false;
    const bool converted = iconv(converter, (char **)&bytes, &size, &text, &room) != (size_t)-1;
    *text = 0;
    iconv_close(converter);
    return converted;
}

char *mcode_to_utf8(const char *bytes, size_t size, const char *name, mcode_error *error)
{
    static const char *const names[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    const encoding kind = encoding_of((const uint8_t *)bytes, size);
    char *text = mcode_allocate(3 * size + 1, 1, error);
    if (!text)
        return NULL;
    if (!convert(names[kind], bytes, size, text, 3 * size) &&
        (kind != UTF8 || !convert("CP1252", bytes, size, text, 3 * size))) {
        mcode_set_error(error, MCODE_IO_FAILED, "%.800s is not a text file", name);
        free(text);
        return NULL;
    }
    text[strcspn(text, "\x1A")] = 0;
    size_t mark = 0;
    while (strncmp(text + mark, "\xEF\xBB\xBF", 3) == 0)
        mark += 3;
    return memmove(text, text + mark, strlen(text + mark) + 1);
}
