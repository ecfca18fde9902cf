/* The options of `sim mlse`. */
#include "base/error.h"
#include "base/numeric.h"
#include "channel/path_list.h"
#include "mlse/settings.h"
#include "sim/experiments.h"
#include "sim/mlse_experiment.h"
#include "sim/sweep.h"

static bool fix_taps(const char *text, mcode_mlse_scenario *scenario, mcode_error *error)
{
    mcode_path paths[MCODE_MAX_GIVEN_PATHS];
    size_t count = 0;
    if (!parse_path_list("--paths", text, paths, &count, error))
        return false;
    for (const mcode_path *path = paths; path < paths + count; path++) {
        const double delay = path->delay_chips;
        if (!(delay >= 0 && delay < MCODE_MAX_TAPS) || delay != floor(delay))
            return MCODE_INVALID(error, "--paths needs whole delays from 0 to %d here, not %g",
                                 MCODE_MAX_TAPS - 1, delay);
        scenario->fixed_taps[(size_t)delay] += path->gain;
        scenario->fixed_count = MCODE_MAX(scenario->fixed_count, (size_t)delay + 1);
    }
    return mcode_check_levels("--paths", scenario->fixed_taps, scenario->fixed_count, error);
}

void sim_mlse(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    mcode_mlse_scenario scenario = {.block_symbols = 32, .family = "long"};
    const char *paths = NULL;
    sweep s = {
        .syntax = {"sim mlse",
                   "Error rates of DSSS on a known multipath channel (Tang, Milstein and Siegel).\n"
                   "The receivers are rake, mmse, rake-mlse, mlse, and mfb, the matched-filter\n"
                   "bound. A frame is a block. A LIST is as in 3,4 or 2:0.5:6.",
                   "multicode sim mlse --sf 4 --taps 3 --ebn0 5:5:20 --plot mlse.png"},
        .runner = {&mcode_mlse_experiment, driver->cluster},
        .driver = driver,
        .settings = &scenario,
        .axes = {[MCODE_MLSE_AXIS_CHIPS] =
                     {{"sf", .help = "chips in a symbol", .low = 1, .high = 1024}, "sf", "4", true},
                 [MCODE_MLSE_AXIS_TAPS] =
                     {{"taps",
                       .help = driver->is_on_air ? "Rayleigh taps that the sender adds, and the "
                                                   "receivers are told (default: none)"
                                                 : "Rayleigh taps of equal power, drawn for each "
                                                   "block (default 3)",
                       .low = 1, .high = MCODE_MAX_TAPS},
                      "taps",
                      .whole = true,
                      .absent = 3},
                 [MCODE_MLSE_AXIS_EBN0] = {{"ebn0", .help = "dB, the mean received", .low = -50,
                                            .high = 150},
                                           "ebn0_db",
                                           "5:5:15"}},
        .default_receivers = "rake,rake-mlse,mlse,mfb",
        .metric = "ber",
        .default_bits = 100000000,
        .output.plot.title = "Chip-level MLSE",
    };
    const command_option options[] = {
        {"paths", "LIST", "fixed taps in place of --taps, as in 0.407,0.815,0.407", .text = &paths},
        {"qpsk", NULL, "two bits a symbol", .flag = &scenario.qpsk},
        {"code", "FAMILY",
         "long, long-complex, or a short one: barker, gold, m-sequence, walsh, wifi",
         .text = &scenario.family},
        {"code-number", "N", "which one of the family", .whole = &scenario.code_number,
         .high = 1e7},
        {"block-symbols", "N", "in a frame", .whole = &scenario.block_symbols, .low = 1,
         .high = 4096},
    };
    add_options(&s.syntax, options, MCODE_COUNT(options));
    if (!driver->parse(&s, argc, argv, error))
        return;
    sweep_axis *taps = &s.axes[MCODE_MLSE_AXIS_TAPS];
    if (driver->is_on_air && !paths && !taps->text)
        paths = "1";
    if (paths && !fix_taps(paths, &scenario, error))
        return;
    if (paths && taps->text) {
        mcode_set_error(error, MCODE_INVALID_ARGUMENT, "give --taps or --paths, not both");
        return;
    }
    if (paths)
        taps->absent = (double)scenario.fixed_count;
    driver->run(&s, error);
}
