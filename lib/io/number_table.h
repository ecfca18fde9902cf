/* A table of real or complex numbers in a text file. docs/coding.md lists the forms that it
 * takes. */
#ifndef MCODE_IO_NUMBER_TABLE_H
#define MCODE_IO_NUMBER_TABLE_H

#include <multicode/multiuser.h>

enum { MCODE_MOST_TABLE_ROWS = 256 };

typedef struct {
    size_t rows; /* This is at most MCODE_MOST_TABLE_ROWS. */
    size_t columns;
    size_t values;
    size_t file_bytes;
} mcode_table_limits;

typedef struct {
    size_t rows;
    size_t columns;
    mcode_complex *values; /* row after row; released with free(), also after a failure */
    size_t lines[MCODE_MOST_TABLE_ROWS + 1]; /* of each row in the file, from 1 */
} mcode_number_table;

/* A single column of three numbers or more is read as one row. */
bool mcode_read_number_table(const char *name, mcode_table_limits limits, mcode_number_table *table,
                             mcode_error *error);

#endif
