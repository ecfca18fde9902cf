#include "base/error.h"
#include "commands.h"
#include "measure/measure.h"
#include "sim/experiments.h"

#include <stdio.h>

#define EXAMPLE                                                                                    \
    "\nExample:\n  multicode measure tx mdmc - | multicode channel --snr 0 - - | multicode "       \
    "measure rx mdmc -"

static void print_help(void)
{
    puts("Usage: multicode measure END EXPERIMENT [OPTIONS] FILE\n\n"
         "Measures error rates between two radios, or through a recording or a pipe.\n\nEnds:\n"
         "  tx         sends seeded bursts at one level after another\n"
         "  rx         counts their errors, and simulates the same on the measured channel\n\n"
         "'multicode measure END --help' lists the experiments.\n" EXAMPLE);
}

static void print_experiments(const sweep_driver *driver, const char *end)
{
    printf("Usage: multicode measure %s EXPERIMENT [OPTIONS] FILE\n\nExperiments:\n", end);
    list_experiments(driver);
    printf("\n'multicode measure %s EXPERIMENT --help' lists its options.\n" EXAMPLE "\n", end);
}

int run_measure(int argc, char **argv)
{
    static const char *const ends[] = {"tx", "rx"};
    sweep_driver driver = {.cluster.size = 1, .is_on_air = true};
    if (argc > 1 && asks_for_help(argv[1])) {
        print_help();
        return STATUS_DONE;
    }
    mcode_error error = {0};
    size_t end = 0;
    if (!mcode_find_name("the first word", argc > 1 ? argv[1] : "", ends, 2, &end, &error))
        return exit_status("measure", &error);
    if (argc > 2 && asks_for_help(argv[2])) {
        print_experiments(&driver, ends[end]);
        return STATUS_DONE;
    }
    return (end == 0 ? measure_tx : measure_rx)(&driver, argc - 2, argv + 2);
}
