#include "base/error.h"
#include "base/numeric.h"
#include "commands.h"
#include "sim/experiments.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    experiment_command *run;
    const char *summary;
} experiments[] = {
    {"mdmc", sim_mdmc, "MDMC's detectors in white noise and in the paper's fading cell"},
    {"mlse", sim_mlse, "chip-level MLSE and its baselines on a known multipath channel"},
    {"coding", sim_coding, "CT and CMT behind the MMSE detector"},
    {"trellis", sim_trellis, "what CMT's three trellises cost"},
    {"ic", sim_ic, "interference cancellers on a synchronous uplink"},
    {"link", sim_link, "packets through the whole transmitter and receiver"},
    {"uplink", sim_uplink, "colliding packets through the same"},
    {"amplifier", sim_amplifier,
     "errors through a saturating amplifier, with and without precoding"},
    {"papr", sim_papr, "the peak-to-average power of the same signals"},
    {"spectrum", sim_spectrum, "and their spectral regrowth"},
};

enum { EXPERIMENT_COUNT = MCODE_COUNT(experiments) };

static void print_help(void)
{
    puts("Usage: multicode sim EXPERIMENT [OPTIONS]\n\nExperiments:");
    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        printf("  %-11s%s\n", experiments[i].name, experiments[i].summary);
    puts("\n'multicode sim EXPERIMENT --help' lists its options.\n\nExample:\n"
         "  multicode sim mdmc --ebn0 2:0.5:5 --csv mdmc.csv --plot mdmc.png");
}

int run_sim(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0) {
        print_help();
        return STATUS_DONE;
    }
    const char *names[EXPERIMENT_COUNT];
    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        names[i] = experiments[i].name;
    mcode_error error = {0};
    mcode_cluster cluster;
    size_t index = 0;
    if (!mcode_cluster_join(&cluster, &error))
        return exit_status("sim", &error);
    if (mcode_find_name("the experiment", name, names, EXPERIMENT_COUNT, &index, &error))
        experiments[index].run(&cluster, argc - 1, argv + 1, &error);
    /* The ranks share their errors, so one of them tells. */
    const int status = cluster.rank == 0 ? exit_status("sim", &error) : STATUS_DONE;
    mcode_cluster_leave(&cluster);
    return status;
}
