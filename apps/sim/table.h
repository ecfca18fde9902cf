/* One row of results, as named cells, and the ways to write it. */
#ifndef MCODE_APPS_SIM_TABLE_H
#define MCODE_APPS_SIM_TABLE_H

#include "sim/experiment.h"

#include <stdio.h>

enum { MAX_CELLS = 40, CELL_SIZE = 32 };

typedef struct {
    size_t count;
    const char *column[MAX_CELLS];
    char cell[MAX_CELLS][CELL_SIZE];
    bool on_screen[MAX_CELLS];
} table_row;

/* Returns the cell, for the caller to fill in. */
char *add_cell(table_row *row, const char *column, bool on_screen);
/* NaN makes an empty cell. */
void add_number(table_row *row, const char *column, bool on_screen, double value);

/* With no line ending. With `titles`, these write the columns' names. */
void print_csv(FILE *stream, const table_row *row, bool titles);
void print_aligned(FILE *stream, const table_row *row, bool titles, int first_width);

#endif
