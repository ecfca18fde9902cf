/* The options of `sim ic`. */
#include "base/numeric.h"
#include "sim/experiments.h"
#include "sim/ic_experiment.h"
#include "sim/sweep.h"

static sweep_axis optional_count(const char *name, const char *help, double low, double high)
{
    return (sweep_axis){{name, .help = help, .low = low, .high = high},
                        name,
                        .whole = true,
                        .hidden_if_absent = true};
}

void sim_ic(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    mcode_ic_scenario scenario = {mcode_ic_defaults(), .power_spread_db = 3};
    mcode_ic_config *config = &scenario.config;
    sweep s = {
        .syntax =
            {"sim ic",
             "Error rates of interference cancellers on a synchronous uplink (de Lamare and "
             "others).\n"
             "The receivers are rake, linear, em, sic, pic, sic-scaled, pic-scaled, jo-sic, "
             "jo-pic,\n"
             "joint, and mfb, the single-user bound. A frame is one user's packet. --metric also\n"
             "takes channel_mse. A LIST is as in 3,4 or 2:0.5:6.",
             "multicode sim ic --users 16 --ebn0 4:2:16 --plot ic.png"},
        .runner = {&mcode_ic_experiment, driver->cluster},
        .driver = driver,
        .settings = &scenario,
        .axes = {[MCODE_IC_AXIS_DOPPLER] = {{"doppler", .help = "cycles per symbol (default 0)",
                                             .high = 0.1},
                                            "doppler",
                                            .hidden_if_absent = true},
                 [MCODE_IC_AXIS_STAGES] =
                     optional_count("stages", "that cancel (default 1 for SIC, and otherwise 3)", 1,
                                    MCODE_IC_MAX_STAGES),
                 [MCODE_IC_AXIS_GROUP] =
                     optional_count("group", "SIC and PIC cancel only this many, the strongest", 1,
                                    MCODE_IC_MAX_USERS),
                 [MCODE_IC_AXIS_USERS] = {{"users", .help = "K", .low = 1,
                                           .high = MCODE_IC_MAX_USERS},
                                          "users",
                                          "8",
                                          true},
                 [MCODE_IC_AXIS_SYMBOLS] =
                     optional_count("symbols", "stop after this many, and count only the last 20",
                                    MCODE_IC_COUNTED_SYMBOLS, 100000),
                 [MCODE_IC_AXIS_EBN0] = {{"ebn0", .help = "dB, the mean received", .low = -50,
                                          .high = 150},
                                         "ebn0_db",
                                         "12"}},
        .default_receivers = "rake,linear,em,sic,pic,jo-sic,jo-pic,joint,mfb",
        .metric = "ber",
        .default_bits = 4320000,
        .default_errors = 1000,
        .output.plot.title = "Interference cancellation",
    };
    const command_option options[] = {
        {"sf", "N", "chips in a symbol", .whole = &config->spreading_factor, .low = 2,
         .high = MCODE_IC_MAX_CHIPS},
        {"bpsk", NULL, "in place of QPSK", .flag = &scenario.bpsk},
        {"packet-symbols", "N", "training included", .whole = &config->packet_symbols, .low = 1,
         .high = 100000},
        {"training", "N", "symbols", .whole = &config->training_symbols,
         .high = MCODE_IC_MAX_TRAINING},
        {"taps", "N", "that the receivers estimate; a user's channel has 5", .whole = &config->taps,
         .is_local = true, .low = 1, .high = MCODE_IC_MAX_TAPS},
        {"forgetting", "X", "of the least squares", .number = &config->forgetting, .is_local = true,
         .low = 0.9, .high = 1},
        {"power-spread", "DB", "the standard deviation of the users' powers",
         .number = &scenario.power_spread_db, .high = 20},
    };
    s.axes[MCODE_IC_AXIS_STAGES].option.is_local = s.axes[MCODE_IC_AXIS_GROUP].option.is_local =
        true;
    add_options(&s.syntax, options, MCODE_COUNT(options));
    if (driver->parse(&s, argc, argv, error))
        driver->run(&s, error);
}
