/* A command's options as a table, which gives the parser, the checks and the help. */
#ifndef MCODE_APPS_BASE_OPTIONS_H
#define MCODE_APPS_BASE_OPTIONS_H

#include <multicode/api.h>

/* Exactly one of the pointers is set. What it points to is the default. */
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
    bool names_input; /* a file, which is no setting in itself */
    bool is_local;    /* the two ends of a measurement need not agree on it */
    bool was_given;
    int power_of; /* if not 0, a `whole` must be a power of this */
} command_option;

/* Every command that runs the packet receiver has this option. */
#define DISABLE_OPTION(list)                                                                       \
    {                                                                                              \
        "disable", "LIST",                                                                         \
            "what the receiver must not do by itself: interference, agc, dc, sync-word, wander, "  \
            "shortcuts, drift or slips",                                                           \
            .text = (list)                                                                         \
    }

enum { MAX_OPTIONS = 64, HELP_COLUMN = 22 };

typedef struct {
    const char *name;
    const char *description;
    const char *example;
    const char **input; /* NULL for a file that the command does not take */
    const char **output;
    size_t *input_count; /* if it takes a list of inputs */
    size_t most_inputs;
    size_t option_count;
    command_option options[MAX_OPTIONS];
} command_syntax;

void add_options(command_syntax *syntax, const command_option *options, size_t count);

/* The value that the option now has, or "" if that is NULL, NaN or outside its range. */
void format_option(const command_option *option, char *text, size_t size);

/* What `low`, `high` and `power_of` allow. */
bool is_in_range(const command_option *option, bool whole, double value);
void describe_range(const command_option *option, bool whole, char *text, size_t size);

bool asks_for_help(const char *word);

/* Returns false if the command is not to run: on an error, or after printing the help. */
bool parse_command_line(command_syntax *syntax, int argc, char **argv, mcode_error *error);

/* Reads a finite number, with k, M or G after it or not, and moves `text` past it. */
bool scan_number(const char **text, double *value);

#endif
