/* A tar member's header. libarchive needs a member's size before it writes it, and a recording's
 * is known only at its end. */
#ifndef MCODE_IO_TAR_H
#define MCODE_IO_TAR_H

#include "io/file.h"

enum { MCODE_TAR_BLOCK = 512, MCODE_TAR_SHORT_NAME = 100 };

/* Fills a block. `name` is under MCODE_TAR_SHORT_NAME bytes. */
void mcode_tar_make_header(const char *name, uint64_t byte_count, uint8_t *block);

static inline size_t mcode_tar_padding(uint64_t byte_count)
{
    return -byte_count % MCODE_TAR_BLOCK;
}

#endif
