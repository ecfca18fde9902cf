/* The options that all of `sim` has. */
#ifndef MCODE_APPS_SIM_OUTPUT_H
#define MCODE_APPS_SIM_OUTPUT_H

#include "options.h"
#include "sim/plot.h"

typedef struct {
    uint64_t seed;
    const char *csv;
    plot_request plot;
    char settings[4096];
} sim_output;

/* The plot's title must be set. */
void add_output_options(command_syntax *syntax, sim_output *output);
/* Spells out the first `count` options and the seed, for the CSV. */
bool record_settings(const command_syntax *syntax, size_t count, sim_output *output,
                     mcode_error *error);
/* The table gives way to a CSV on standard output. */
bool shows_table(const sim_output *output);

#endif
