#include "sim/table.h"

#include "base/numeric.h"

#include <assert.h>
#include <string.h>

char *add_cell(table_row *row, const char *column, bool on_screen)
{
    assert(row->count < MAX_CELLS);
    row->column[row->count] = column;
    row->on_screen[row->count] = on_screen;
    row->cell[row->count][0] = 0;
    return row->cell[row->count++];
}

void add_number(table_row *row, const char *column, bool on_screen, double value)
{
    char *cell = add_cell(row, column, on_screen);
    if (value == floor(value))
        snprintf(cell, CELL_SIZE, "%.0f", value);
    else if (!isnan(value))
        snprintf(cell, CELL_SIZE, fabs(value) < 0.01 ? "%.4e" : "%.5g", value);
}

void print_csv(FILE *stream, const table_row *row, bool titles)
{
    for (size_t i = 0; i < row->count; i++)
        fprintf(stream, "%s%s", i ? "," : "", titles ? row->column[i] : row->cell[i]);
}

void print_aligned(FILE *stream, const table_row *row, bool titles, int first_width)
{
    for (size_t i = 0; i < row->count; i++) {
        const char *text = titles ? row->column[i] : row->cell[i];
        const bool is_short = strlen(row->column[i]) == 1; /* such as g */
        if (i == 0)
            fprintf(stream, "%-*s", first_width, text);
        else if (row->on_screen[i])
            fprintf(stream, " %*s", MCODE_MAX((int)strlen(row->column[i]), is_short ? 3 : 10),
                    *text ? text : "-");
    }
}
