/* The options of `sim amplifier`. */
#include "sim/experiments.h"

#include "base/numeric.h"
#include "sim/amplifier_experiment.h"
#include "sim/sweep.h"

void add_envelope_options(command_syntax *syntax, mcode_envelope_scenario *scenario, bool amplifies)
{
    *scenario = (mcode_envelope_scenario){
        .code_count = 4, .row_count = 32, .smoothness = 2, .detector = "sml"};
    const command_option options[] = {
        {"m", "M", "codes: 4 or 16", .whole = &scenario->code_count, .low = 4, .high = 16,
         .power_of = 4},
        {"g", "G", "rows: 2, 4, ... 256", .whole = &scenario->row_count, .low = 2, .high = 256,
         .power_of = 2},
        {"smoothness", "P", "of the amplifier, in Rapp's model", .number = &scenario->smoothness,
         .low = 0.5, .high = 100},
    };
    add_options(syntax, options, MCODE_COUNT(options) - !amplifies);
}

void sim_amplifier(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    mcode_envelope_scenario scenario;
    sweep s = {
        .syntax = {"sim amplifier",
                   "Error rates of multicode signals through a saturating amplifier. The "
                   "\"receivers\" are the\n"
                   "signals: precoded or unprecoded, with the chips amplified or, for -shaped, the "
                   "pulses.\n"
                   "A LIST is as in 3,4 or 2:0.5:6.",
                   "multicode sim amplifier --ebn0 5 --backoff -6:3:9 --plot amplifier.png"},
        .runner = {&mcode_amplifier_experiment, driver->cluster},
        .driver = driver,
        .settings = &scenario,
        .axes = {[MCODE_AMPLIFIER_AXIS_EBN0] = ebn0_axis("dB, of what leaves the amplifier", "5"),
                 [MCODE_AMPLIFIER_AXIS_BACKOFF] = {{"backoff",
                                                    .help =
                                                        "dB from the mean input up to saturation",
                                                    .low = -40, .high = 100},
                                                   "backoff_db",
                                                   "-6:3:9"}},
        .default_receivers = "precoded,unprecoded,precoded-shaped,unprecoded-shaped",
        .metric = "ber",
        .default_bits = 20000000,
        .output.plot.title = "Through a saturating amplifier",
    };
    const command_option detector = {"detector", "NAME", "of precoded signals: plain, sml or ml",
                                     .text = &scenario.detector};
    add_envelope_options(&s.syntax, &scenario, true);
    add_options(&s.syntax, &detector, 1);
    if (driver->parse(&s, argc, argv, error))
        driver->run(&s, error);
}
