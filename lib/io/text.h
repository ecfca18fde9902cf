/* Small text files, whatever they were saved as. */
#ifndef MCODE_IO_TEXT_H
#define MCODE_IO_TEXT_H

#include <multicode/api.h>

/* Decodes UTF-8 or UTF-16, with a byte-order mark or without. Lines end in '\n'. Typographic minus
 * signs, spaces, quotes and full-width forms become their ASCII, and other letters '?'. The result
 * is released with free(). */
char *mcode_read_text(const char *name, size_t most_bytes, mcode_error *error);

/* Keeps every letter instead, as UTF-8. Bytes that are not Unicode count as Windows-1252. */
char *mcode_to_utf8(const char *bytes, size_t size, const char *name, mcode_error *error);

#endif
