/* The options of `sim mdmc`. */
#include "sim/experiments.h"

#include "base/error.h"
#include "base/numeric.h"
#include "sim/mdmc_experiment.h"
#include "sim/sweep.h"

void sim_mdmc(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    static const char *const gains[] = {"equal", "unequal", NULL};
    mcode_mdmc_scenario scenario = {.code_count = 4, .power_ratio = 2.0 / 9};
    sweep s = {
        .syntax =
            {"sim mdmc",
             "Error rates of MDMC with perfect synchronisation: in white noise, or with --users in "
             "the\n"
             "fading cell of Kim (2006). The receivers are plain, sml, ml, and vsf, the paper's "
             "baseline.\n"
             "A frame is one rail's codeword. A LIST is as in 3,4 or 2:0.5:6.",
             "multicode sim mdmc --g 32 --receiver plain,sml,ml --ebn0 2:0.5:5 --plot mdmc.png"},
        .runner = {&mcode_mdmc_experiment, driver->cluster},
        .driver = driver,
        .settings = &scenario,
        .axes = {[MCODE_MDMC_AXIS_ROWS] = {{"g", .help = "rows: 2, 4, ... 256", .low = 2,
                                            .high = 256, .power_of = 2},
                                           "g",
                                           "32",
                                           true},
                 [MCODE_MDMC_AXIS_SUBSET] = {{"subset",
                                              .help = "use only G/2, G/4, ... of the rows",
                                              .low = 1, .high = 128, .power_of = 2},
                                             "subset",
                                             .whole = true,
                                             .absent = 1,
                                             .hidden_if_absent = true},
                 [MCODE_MDMC_AXIS_GAINS] =
                     {{"gains", .help = "of the cell's paths: equal (the default) or unequal"},
                      "gains",
                      .names = gains,
                      .is_simulated = true,
                      .hidden_if_absent = true},
                 [MCODE_MDMC_AXIS_USERS] = {{"users", .help = "in the cell, this one included",
                                             .low = 1, .high = 1000},
                                            "users",
                                            .whole = true,
                                            .is_simulated = true,
                                            .hidden_if_absent = true},
                 [MCODE_MDMC_AXIS_EBN0] =
                     ebn0_axis("dB (default 2:5, or no noise with --users)", NULL)},
        .default_receivers = "plain,sml,ml",
        .metric = "ber",
        .default_bits = 200000000,
        .output.plot.title = "MDMC",
    };
    const command_option options[] = {
        {"m", "M", "codes: 4 or 16", .whole = &scenario.code_count, .low = 4, .high = 16,
         .power_of = 4},
        driver->is_on_air
            ? (command_option){"vsf", NULL, "send the paper's baseline too",
                               .flag = &scenario.sends_vsf}
            : (command_option){"power-ratio", "X", "another user's power, over one code's",
                               .number = &scenario.power_ratio, .high = 1000},
    };
    add_options(&s.syntax, options, MCODE_COUNT(options));
    if (!driver->parse(&s, argc, argv, error))
        return;
    sweep_axis *axes = s.axes;
    if (axes[MCODE_MDMC_AXIS_USERS].text) {
        axes[MCODE_MDMC_AXIS_GAINS].hidden_if_absent = false;
        s.default_bits /= 10;
    } else if (axes[MCODE_MDMC_AXIS_GAINS].text) {
        mcode_set_error(error, MCODE_INVALID_ARGUMENT, "--gains needs --users");
        return;
    } else if (!axes[MCODE_MDMC_AXIS_EBN0].text) {
        axes[MCODE_MDMC_AXIS_EBN0].text = "2:5";
    }
    driver->run(&s, error);
}
