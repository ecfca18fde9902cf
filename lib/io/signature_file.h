#ifndef MCODE_IO_SIGNATURE_FILE_H
#define MCODE_IO_SIGNATURE_FILE_H

#include "io/number_table.h"

/* As mcode_read_signatures, within other limits. */
mcode_complex *mcode_read_codes(const char *file_name, mcode_table_limits limits, int *count,
                                int *chips, mcode_error *error);

/* Reads a correlation matrix, and returns `count` real signatures of `count` chips that have it.
 * The result is released with free(). */
mcode_complex *mcode_read_correlation(const char *file_name, int *count, mcode_error *error);

#endif
