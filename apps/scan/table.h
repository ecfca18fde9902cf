/* What `scan` has found, as a table and as CSV. */
#ifndef MCODE_APPS_SCAN_TABLE_H
#define MCODE_APPS_SCAN_TABLE_H

#include "io/file.h"

typedef struct {
    int code;
    double offset_hz;
    uint64_t sample;
    uint64_t end_sample; /* of a burst; 0 for no row */
    double strength;
} scan_row;

/* Starts zeroed. */
typedef struct {
    mcode_file csv; /* need not be open */
    bool has_bursts;
    uint64_t rows;
} scan_table;

bool scan_table_start(const scan_table *table, mcode_error *error);
bool scan_table_add(scan_table *table, const scan_row *row, mcode_error *error);

#endif
