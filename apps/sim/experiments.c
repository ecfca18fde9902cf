/* The options of each Monte Carlo experiment. */
#include "sim/experiments.h"

#include "base/error.h"
#include "base/numeric.h"
#include "link_options.h"
#include "sim/amplifier_experiment.h"
#include "sim/link_experiment.h"
#include "sim/mdmc_experiment.h"
#include "sim/sweep.h"

static sweep_axis ebn0_axis(const char *help, const char *default_values)
{
    return (sweep_axis){{"ebn0", .help = help, .low = -50, .high = 200},
                        "ebn0_db",
                        default_values,
                        .absent = INFINITY};
}

void sim_mdmc(const mcode_cluster *cluster, int argc, char **argv, mcode_error *error)
{
    static const char *const gains[] = {"equal", "unequal", NULL};
    mcode_mdmc_scenario scenario = {.code_count = 4, .power_ratio = 2.0 / 9};
    sweep s = {
        .syntax =
            {"sim mdmc",
             "Error rates of MDMC with perfect synchronisation: in white noise, or with --users in "
             "the\n"
             "fading cell of Kim (2006). The receivers are plain, sml, ml, and vsf, the paper's "
             "rival.\n"
             "A frame is one rail's codeword. A LIST is as in 3,4 or 2:0.5:6.",
             "multicode sim mdmc --g 32 --receiver plain,sml,ml --ebn0 2:0.5:5 --plot mdmc.png"},
        .runner = {&mcode_mdmc_experiment, *cluster},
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
                      .hidden_if_absent = true},
                 [MCODE_MDMC_AXIS_USERS] = {{"users", .help = "in the cell, this one included",
                                             .low = 1, .high = 1000},
                                            "users",
                                            .whole = true,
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
        {"power-ratio", "X", "another user's power, over one code's",
         .number = &scenario.power_ratio, .high = 1000},
    };
    add_options(&s.syntax, options, MCODE_COUNT(options));
    if (!parse_sweep(&s, argc, argv, error))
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
    run_sweep(&s, error);
}

void sim_link(const mcode_cluster *cluster, int argc, char **argv, mcode_error *error)
{
    mcode_link_scenario scenario = {mcode_transmitter_defaults(),
                                    .channel = mcode_channel_defaults()};
    mcode_channel_config *channel = &scenario.channel;
    channel->cfo = 0.05;
    channel->clock_ppm = 40;
    sweep s = {
        .syntax = {"sim link",
                   "Packet error rates through the real transmitter, channel and receiver. The "
                   "receivers are\n"
                   "those of 'multicode rx'. A frame is a packet. A LIST is as in 3,4 or 2:0.5:6.",
                   "multicode sim link --mode mdmc --paths 0.407,0.815,0.407 --ebn0 4:0.5:6"},
        .runner = {&mcode_link_experiment, *cluster},
        .settings = &scenario,
        .axes = {[MCODE_LINK_AXIS_EBN0] =
                     ebn0_axis("dB, with all of the burst's energy counted", "3:0.5:5")},
        .default_receivers = "auto",
        .metric = "fer",
        .default_bits = 10000000,
        .output.plot.title = "Packets lost",
    };
    const command_option offsets[] = {
        {"sps", "N", "samples per chip", .whole = &scenario.transmitter.samples_per_chip, .low = 2,
         .high = MCODE_MAX_SAMPLES_PER_CHIP},
        {"chip-rate", "HZ", "for the profile's delays", .number = &channel->chip_rate, .low = 1,
         .high = 50e6},
        {"cfo", "X", "each burst's carrier offset lies within plus and minus this",
         .number = &channel->cfo, .high = 1},
        {"ppm", "X", "and its clock offset within this", .number = &channel->clock_ppm,
         .high = 10000},
    };
    channel_options given = {0};
    add_transmitter_options(&s.syntax, &scenario.transmitter, &scenario.packet_bytes);
    add_options(&s.syntax, offsets, MCODE_COUNT(offsets));
    add_channel_options(&s.syntax, &given, channel);
    if (parse_sweep(&s, argc, argv, error) && apply_channel_options(&given, channel, error))
        run_sweep(&s, error);
}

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

void sim_amplifier(const mcode_cluster *cluster, int argc, char **argv, mcode_error *error)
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
        .runner = {&mcode_amplifier_experiment, *cluster},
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
    if (parse_sweep(&s, argc, argv, error))
        run_sweep(&s, error);
}
