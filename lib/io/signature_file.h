#ifndef MCODE_IO_SIGNATURE_FILE_H
#define MCODE_IO_SIGNATURE_FILE_H

#include <multicode/multiuser.h>

/* Reads a correlation matrix, and returns `count` real signatures of `count` chips that have it.
 * The result is released with free(). */
mcode_complex *mcode_read_correlation(const char *file_name, int *count, mcode_error *error);

#endif
