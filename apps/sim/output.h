/* The options that all of `sim` has. */
#ifndef MCODE_APPS_SIM_OUTPUT_H
#define MCODE_APPS_SIM_OUTPUT_H

#include "base/options.h"
#include "sim/results.h"

typedef struct {
    const char *file; /* NULL for no plot */
    const char *title;
    const char *x; /* columns */
    const char *y;
    char curves[256]; /* the columns that tell curves apart, between commas */
} plot_request;

typedef struct {
    uint64_t seed;
    const char *csv;
    plot_request plot;
    const char *input;   /* a file that was read, if any */
    char input_note[64]; /* what stands for it among the settings */
    char settings[4096];
} sim_output;

command_option seed_option(sim_output *output);
/* The plot's title must be set. */
void add_output_options(command_syntax *syntax, sim_output *output);
/* Spells out the first `count` options and the seed, for the CSV. */
bool record_settings(const command_syntax *syntax, size_t count, sim_output *output,
                     mcode_error *error);
/* Refuses an output that is the input. Either may be NULL. */
bool spares_input(const char *input, const char *name, mcode_error *error);
/* Checks all outputs, and only then starts the CSV as results_start does. */
bool open_outputs(const sim_output *output, result_file *results, const table_row *titles,
                  bool resume, size_t point_rows, mcode_error *error);
/* Prints a line of the table, unless the CSV goes to standard output. */
void show_row(const sim_output *output, const table_row *row, bool titles, int first_width);
bool draw_plot(const plot_request *request, const result_file *results, mcode_error *error);

#endif
