#include "sim/experiments.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdio.h>

static const struct {
    const char *name;
    experiment_command *run;
    const char *summary;
    const char *on_air; /* the summary there, if it can be measured */
} experiments[] = {
    {"mdmc", sim_mdmc, "MDMC's detectors in white noise and in the paper's fading cell",
     "MDMC's detectors"},
    {"mlse", sim_mlse, "chip-level MLSE and its baselines on a known multipath channel",
     "chip-level MLSE and its baselines"},
    {"coding", sim_coding, "CT and CMT behind the MMSE detector",
     "CT and CMT, among simulated users"},
    {"trellis", sim_trellis, "what CMT's three trellises cost", NULL},
    {"turbo", sim_turbo, "the turbo code alone, in white noise", NULL},
    {"ic", sim_ic, "interference cancellers on a synchronous uplink",
     "interference cancellers, with simulated users and paths"},
    {"link", sim_link, "packets through the whole transmitter and receiver", "the packet link"},
    {"uplink", sim_uplink, "colliding packets through the same", NULL},
    {"amplifier", sim_amplifier,
     "errors through a saturating amplifier, with and without precoding", NULL},
    {"papr", sim_papr, "the peak-to-average power of the same signals", NULL},
    {"spectrum", sim_spectrum, "and their spectral regrowth", NULL},
};

enum { EXPERIMENT_COUNT = MCODE_COUNT(experiments) };

static const char *summary_of(const sweep_driver *driver, size_t index)
{
    return driver->is_on_air ? experiments[index].on_air : experiments[index].summary;
}

void list_experiments(const sweep_driver *driver)
{
    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        if (summary_of(driver, i))
            printf("  %-11s%s\n", experiments[i].name, summary_of(driver, i));
}

void run_experiment(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    const char *names[EXPERIMENT_COUNT];
    experiment_command *commands[EXPERIMENT_COUNT];
    size_t count = 0;
    for (size_t i = 0; i < EXPERIMENT_COUNT; i++) {
        names[count] = experiments[i].name;
        commands[count] = experiments[i].run;
        count += summary_of(driver, i) != NULL;
    }
    size_t index = 0;
    if (mcode_find_name("the experiment", argc > 0 ? argv[0] : "", names, count, &index, error))
        commands[index](driver, argc, argv, error);
}
