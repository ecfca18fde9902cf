/* A command's options as a table, which gives the parser, the checks and the help. */
#ifndef MCODE_APPS_OPTIONS_H
#define MCODE_APPS_OPTIONS_H

#include <multicode/api.h>

/* Exactly one of the pointers is set. What it points to is the default, which the help shows unless
 * it is NULL, NaN or outside the range. */
typedef struct {
    const char *name;
    const char *value_name;
    const char *help;
    bool *flag;
    const char **text;
    double *number;
    int *whole;
    uint64_t *count;
    double low; /* the range of the last three */
    double high;
    int power_of; /* if not 0, a `whole` must be a power of this */
} command_option;

typedef struct {
    const char *name;
    const char *description;
    const char *example;
    const command_option *options;
    size_t option_count;
    const char **input; /* both NULL for a command without files */
    const char **output;
} command_syntax;

/* Returns false if the command is not to run: on an error, or after printing the help. */
bool parse_command_line(const command_syntax *syntax, int argc, char **argv, mcode_error *error);

/* Reads a finite number, with k, M or G after it or not, and moves `text` past it. */
bool scan_number(const char **text, double *value);

#endif
