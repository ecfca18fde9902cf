/* The subcommands. Each takes its own name as argv[0], and returns the exit status. */
#ifndef MCODE_APPS_COMMANDS_H
#define MCODE_APPS_COMMANDS_H

#include <multicode/api.h>

enum { STATUS_DONE, STATUS_FAILED, STATUS_BAD_USAGE, STATUS_PACKETS_MISSING };

int run_tx(int argc, char **argv);
int run_channel(int argc, char **argv);
int run_rx(int argc, char **argv);
int run_scan(int argc, char **argv);
int run_bench(int argc, char **argv);
int run_devices(int argc, char **argv);
int run_sim(int argc, char **argv);
int run_measure(int argc, char **argv);

/* Prints the error if there is one, and returns the status that goes with it. */
int exit_status(const char *command, const mcode_error *error);

/* Where a clean-up step may put its error without hiding an earlier one. */
static inline mcode_error *unless_failed(mcode_error *error)
{
    return error->status == MCODE_OK ? error : NULL;
}

#endif
