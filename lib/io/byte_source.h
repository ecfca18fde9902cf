/* The bytes of a recording: from a file, a pipe, or a compressed member of an archive. It can look
 * ahead, and none of its calls reads a pipe more than once. */
#ifndef MCODE_IO_BYTE_SOURCE_H
#define MCODE_IO_BYTE_SOURCE_H

#include "io/archive.h"

enum { MCODE_LOOK_AHEAD = 8192 };

/* Starts zeroed, but for `file`. */
typedef struct {
    const mcode_file *file;
    mcode_archive *archive; /* stands at the member; NULL if the file itself is read */
    uint64_t position;      /* of ahead[0] */
    bool has_ended;         /* after what is ahead */
    size_t ahead_count;
    uint8_t ahead[MCODE_LOOK_AHEAD];
} mcode_byte_source;

/* Adds to what is ahead, which must have room. */
bool mcode_source_look_ahead(mcode_byte_source *source, mcode_error *error);
/* `count` is 0 only at the end. */
bool mcode_source_read(mcode_byte_source *source, void *bytes, size_t most, size_t *count,
                       mcode_error *error);
/* Passes over some of `*count` bytes, and takes them off it. At the end it takes none. */
bool mcode_source_skip(mcode_byte_source *source, uint64_t *count, mcode_error *error);
/* In a member, only to its start. */
bool mcode_source_seek(mcode_byte_source *source, uint64_t position, mcode_error *error);

#endif
