#include "commands.h"
#include "sim/experiments.h"

#include <stdio.h>

int run_sim(int argc, char **argv)
{
    sweep_driver driver = {.parse = parse_sweep, .run = run_sweep};
    if (argc > 1 && asks_for_help(argv[1])) {
        puts("Usage: multicode sim EXPERIMENT [OPTIONS]\n\nExperiments:");
        list_experiments(&driver);
        puts("\n'multicode sim EXPERIMENT --help' lists its options.\n\nExample:\n"
             "  multicode sim mdmc --ebn0 2:0.5:5 --csv mdmc.csv --plot mdmc.png");
        return STATUS_DONE;
    }
    mcode_error error = {0};
    if (!mcode_cluster_join(&driver.cluster, &error))
        return exit_status("sim", &error);
    run_experiment(&driver, argc - 1, argv + 1, &error);
    /* The ranks share their errors, so one of them tells. */
    const int status = driver.cluster.rank == 0 ? exit_status("sim", &error) : STATUS_DONE;
    mcode_cluster_leave(&driver.cluster);
    return status;
}
