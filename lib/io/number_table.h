/* A table of real or complex numbers in a text file. docs/coding.md lists the forms that it
 * takes. */
#ifndef MCODE_IO_NUMBER_TABLE_H
#define MCODE_IO_NUMBER_TABLE_H

#include <multicode/multiuser.h>

typedef struct {
    size_t rows;
    size_t columns;
    mcode_complex *values; /* row after row; released with free(), also after a failure */
    size_t lines[MCODE_MAX_SIGNATURES + 1]; /* of each row in the file, from 1 */
} mcode_number_table;

bool mcode_read_number_table(const char *name, mcode_number_table *table, mcode_error *error);

#endif
