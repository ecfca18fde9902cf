/* As much of tar as SigMF archives need. Members are read where they lie. */
#ifndef MCODE_IO_TAR_H
#define MCODE_IO_TAR_H

#include "io/file.h"

enum { MCODE_TAR_BLOCK = 512, MCODE_TAR_SHORT_NAME = 100 };

typedef struct {
    char name[MCODE_LONGEST_NAME];
    uint64_t first_byte;
    uint64_t byte_count;
} mcode_tar_member;

/* Moves on to the next regular file; `member` starts zeroed. After the last, its name is empty. */
bool mcode_tar_next(const mcode_file *file, mcode_tar_member *member, mcode_error *error);

/* Fills a block. `name` is under MCODE_TAR_SHORT_NAME bytes. */
void mcode_tar_make_header(const char *name, uint64_t byte_count, uint8_t *block);

static inline size_t mcode_tar_padding(uint64_t byte_count)
{
    return -byte_count % MCODE_TAR_BLOCK;
}

#endif
