#include "base/error.h"
#include "commands.h"
#include "measure/measure.h"
#include "sim/experiments.h"

#include <stdio.h>

static void print_help(const sweep_driver *driver)
{
    puts("Usage: multicode measure tx EXPERIMENT [OPTIONS] OUTPUT\n"
         "       multicode measure rx EXPERIMENT [OPTIONS] INPUT\n\n"
         "Measures error rates between two radios, or through a recording or a "
         "pipe.\n\nExperiments:");
    list_experiments(driver);
    puts("\n'multicode measure rx EXPERIMENT --help' lists its options.\n\nExample:\n"
         "  multicode measure tx mdmc - | multicode channel --snr 0 - - |\n"
         "      multicode measure rx mdmc --plot mdmc.png -");
}

int run_measure(int argc, char **argv)
{
    static const char *const ends[] = {"tx", "rx"};
    sweep_driver driver = {.cluster.size = 1, .is_on_air = true};
    if ((argc > 1 && asks_for_help(argv[1])) || (argc > 2 && asks_for_help(argv[2]))) {
        print_help(&driver);
        return STATUS_DONE;
    }
    mcode_error error = {0};
    size_t end = 0;
    if (!mcode_find_name("the first word", argc > 1 ? argv[1] : "", ends, 2, &end, &error))
        return exit_status("measure", &error);
    return (end == 0 ? measure_tx : measure_rx)(&driver, argc - 2, argv + 2);
}
