#include "base/numeric.h"
#include "base/options.h"
#include "commands.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"tx", run_tx, "turn a file into bursts of samples"},
    {"channel", run_channel, "add noise, offsets and echoes to samples"},
    {"rx", run_rx, "find the bursts in samples, and give the file back"},
    {"scan", run_scan, "tell which spreading codes are in a recording"},
    {"devices", run_devices, "list the radios that are connected"},
    {"bench", run_bench, "measure the sample rates that this machine sustains"},
    {"sim", run_sim, "simulate error rates, beside the theory, and plot them"},
    {"measure", run_measure, "measure them over the air, beside the simulated ones"},
};

int exit_status(const char *command, const mcode_error *error)
{
    if (error->status == MCODE_OK)
        return STATUS_DONE;
    fprintf(stderr, "multicode %s: %s\n", command, error->message);
    return error->status == MCODE_INVALID_ARGUMENT ? STATUS_BAD_USAGE : STATUS_FAILED;
}

static void print_usage(FILE *stream)
{
    fputs("Usage: multicode COMMAND [OPTIONS] ...\n\nCommands:\n", stream);
    for (size_t i = 0; i < MCODE_COUNT(commands); i++)
        fprintf(stream, "  %-9s%s\n", commands[i].name, commands[i].summary);
    fputs("\n'multicode COMMAND --help' lists a command's options.\n\nExample:\n"
          "  multicode tx photo.jpg - | multicode channel --ebn0 6 - - | multicode rx - copy.jpg\n",
          stream);
}

static int run(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    for (size_t i = 0; i < MCODE_COUNT(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
    if (strcmp(name, "--version") == 0) {
        printf("multicode %s\n", mcode_version());
        return STATUS_DONE;
    }
    if (asks_for_help(name)) {
        print_usage(stdout);
        return STATUS_DONE;
    }
    if (argc > 1)
        fprintf(stderr, "multicode: there is no command '%s'\n\n", name);
    print_usage(stderr);
    return STATUS_BAD_USAGE;
}

int main(int argc, char **argv)
{
    /* A closed pipe and a limit on file sizes are reported like any other failed write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    const int status = run(argc, argv);
    if (status != STATUS_DONE || (fflush(stdout) == 0 && !ferror(stdout)))
        return status;
    perror("multicode: cannot write standard output");
    return STATUS_FAILED;
}
