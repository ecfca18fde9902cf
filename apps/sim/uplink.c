/* The options of `sim uplink`. */
#include "base/numeric.h"
#include "channel/options.h"
#include "channel/settings.h"
#include "modes/options.h"
#include "sim/experiments.h"
#include "sim/sweep.h"
#include "sim/uplink_experiment.h"

#include <stdlib.h>

void sim_uplink(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    mcode_uplink_scenario scenario = {
        {mcode_transmitter_defaults(), DEFAULT_PACKET_BYTES, .channel = mcode_channel_defaults()},
        3,
        8};
    mcode_channel_config *channel = &scenario.link.channel;
    channel_options given = {.rician_db = -INFINITY, .backoff_db = NAN};
    scenario.link.transmitter.mode = "uplink";
    channel->cfo = 0.002;
    channel->clock_ppm = 2;
    double drift = NAN; /* Unless it is given, it is left out of the recorded settings. */
    sweep s = {
        .syntax =
            {"sim uplink",
             "Packet error rates of colliding bursts, through the real transmitters and receiver. "
             "The\n"
             "receivers are joint, which cancels, and rake, which does not. A frame is a packet.\n"
             "A LIST is as in 3,4 or 2:0.5:6.",
             "multicode sim uplink --users 2:2:16 --receiver joint,rake --plot uplink.png"},
        .runner = {&mcode_uplink_experiment, driver->cluster},
        .driver = driver,
        .settings = &scenario,
        .axes = {[MCODE_UPLINK_AXIS_USERS] = {{"users", .help = "who each send one burst", .low = 1,
                                               .high = MCODE_MAX_USERS},
                                              "users",
                                              "8",
                                              true},
                 [MCODE_UPLINK_AXIS_STAGGER] = {{"stagger",
                                                 .help = "chips, within which the bursts start",
                                                 .high = 2e6},
                                                "stagger",
                                                "64"},
                 [MCODE_UPLINK_AXIS_SPREAD] =
                     {{"spread", .help = "dB from the weakest burst to the strongest", .high = 100},
                      "spread_db",
                      "10"},
                 [MCODE_UPLINK_AXIS_EBN0] = ebn0_axis("dB, of the weakest burst", "14")},
        .default_receivers = "joint",
        .metric = "fer",
        .default_bits = 4000000,
        .output.plot.title = "Colliding packets lost",
    };
    const command_option options[] = {
        {"packet-bytes", "N", "payload of each burst", .whole = &scenario.link.packet_bytes,
         .low = 1, .high = MCODE_MAX_PACKET_BYTES},
        {"fec", "CODE", "none (the default), k5, k7, turbo, turbo-1/3, turbo-1/4 or turbo-1/6",
         .text = &scenario.link.transmitter.fec},
        {"cfo", "X", "each burst's carrier offset lies within plus and minus this",
         .number = &channel->cfo, .high = MCODE_MAX_LINK_SAMPLES_PER_CHIP / 2.0},
        {"ppm", "X", "and its clock offset within this", .number = &channel->clock_ppm,
         .high = 10000},
        {"drift", "X", "its carrier rises or falls by this, in cycles per chip, per chip",
         .number = &drift, .low = -MCODE_MAX_DRIFT, .high = MCODE_MAX_DRIFT},
        {"path-count", "N", "each user's paths, with random gains", .whole = &scenario.path_count,
         .low = 1, .high = MCODE_MAX_GIVEN_PATHS},
        {"delay-spread", "CHIPS", "within which their delays lie",
         .number = &scenario.delay_spread_chips, .high = 1000},
        {"paths", "LIST", "or these paths for all users, as in 0.407,0.815,0.407",
         .text = &given.path_texts[0]},
        {"doppler", "X", "Jakes' fading, at this many cycles per chip", .number = &channel->doppler,
         .high = 0.1},
        {"antennas", "N", "1 or 2", .whole = &channel->antennas, .low = 1,
         .high = MCODE_MAX_ANTENNAS},
        DISABLE_OPTION(&scenario.link.disable),
    };
    add_options(&s.syntax, options, MCODE_COUNT(options));
    add_band_options(&s.syntax, &given, channel);
    if (!driver->parse(&s, argc, argv, error))
        return;
    channel->drift = isnan(drift) ? 0 : drift;
    if (load_band_options(&given, channel, error) && apply_channel_options(&given, channel, error))
        driver->run(&s, error);
    free(given.recorded);
}
