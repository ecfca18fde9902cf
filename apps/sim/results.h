/* A sweep's CSV. It grows by one whole point at a time, so an interrupt loses no finished point. */
#ifndef MCODE_APPS_SIM_RESULTS_H
#define MCODE_APPS_SIM_RESULTS_H

#include "io/file.h"
#include "sim/table.h"

typedef struct {
    mcode_file file;      /* not open if no CSV is wanted */
    const char *settings; /* the last column: all that decides the results, but the point itself */
    const char *line_ending;
    FILE *stream; /* into `text` */
    char *text;   /* all of the CSV so far */
    size_t length;
    size_t written;
    size_t kept_length; /* of the rows that were there before */
} result_file;

/* Opens the file but leaves it as it is. `name` may be NULL. `results` starts zeroed. */
bool results_open(result_file *results, const char *name, const char *settings, mcode_error *error);

/* Empties the file, or with `resume` keeps its finished points, each of `point_rows` rows. A file
 * that holds anything else is refused and left alone. */
bool results_start(result_file *results, const table_row *titles, bool resume, size_t point_rows,
                   mcode_error *error);

/* Only a regular file can lose its rows again. */
bool results_can_restart(const result_file *results);
/* Drops the rows, where that can be done, and keeps the titles. */
bool results_restart(result_file *results, mcode_error *error);

/* True if a row that was kept begins with these cells. */
bool results_hold(const result_file *results, const table_row *key);

void results_add(result_file *results, const table_row *row);
/* Writes the rows added, in one piece. */
bool results_flush(result_file *results, mcode_error *error);
bool results_close(result_file *results, mcode_error *error);

#endif
