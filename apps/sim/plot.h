/* Draws a CSV with python/multicode/plot.py. MULTICODE_PYTHON overrides the interpreter. */
#ifndef MCODE_APPS_SIM_PLOT_H
#define MCODE_APPS_SIM_PLOT_H

#include "sim/results.h"

typedef struct {
    const char *file; /* NULL for no plot */
    const char *title;
    const char *x; /* columns */
    const char *y;
    char curves[256]; /* the columns that tell curves apart, between commas */
} plot_request;

/* Finds out, before a long run, whether the plot can be made. */
bool check_plot(const plot_request *request, const result_file *results, mcode_error *error);
bool draw_plot(const plot_request *request, const result_file *results, mcode_error *error);

#endif
