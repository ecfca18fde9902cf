/* Reads tar and zip archives, compressed or not, through libarchive. */
#ifndef MCODE_IO_ARCHIVE_H
#define MCODE_IO_ARCHIVE_H

#include "io/file.h"

/* Starts zeroed, but for `file`, which must be regular. */
typedef struct {
    const mcode_file *file;
    struct archive *reader;

    /* The member at which it stands. */
    size_t number; /* counting from 1; 0 before the first */
    char name[MCODE_LONGEST_NAME];
    uint64_t byte_count;
    uint64_t first_byte; /* if it lies in the file as it is; otherwise 0 */
} mcode_archive;

/* Moves on to the next regular file. After the last, or at damage behind the first, `name` is
 * empty. */
bool mcode_archive_next(mcode_archive *archive, mcode_error *error);
/* Goes to the start of member `number`, which the caller may set to that of an earlier one. */
bool mcode_archive_return(mcode_archive *archive, mcode_error *error);
/* `count` is 0 at the member's end, and where the archive is cut off or damaged. */
bool mcode_archive_read(mcode_archive *archive, void *bytes, size_t most, size_t *count,
                        mcode_error *error);
void mcode_archive_release(mcode_archive *archive);

#endif
