/* The options of `sim link`. */
#include "sim/experiments.h"

#include "base/numeric.h"
#include "channel/options.h"
#include "channel/settings.h"
#include "modes/options.h"
#include "sim/link_experiment.h"
#include "sim/sweep.h"

#include <stdlib.h>

void sim_link(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    mcode_link_scenario scenario = {mcode_transmitter_defaults(),
                                    .channel = mcode_channel_defaults()};
    mcode_channel_config *channel = &scenario.channel;
    channel->cfo = 0.05;
    channel->clock_ppm = 40;
    double drift = NAN; /* Unless it is given, it is left out of the recorded settings. */
    sweep s = {
        .syntax = {"sim link",
                   "Packet error rates through the real transmitter, channel and receiver. The "
                   "receivers are\n"
                   "those of 'multicode rx'. A frame is a packet. A LIST is as in 3,4 or 2:0.5:6.",
                   "multicode sim link --mode mdmc --paths 0.407,0.815,0.407 --ebn0 4:0.5:6"},
        .runner = {&mcode_link_experiment, driver->cluster},
        .driver = driver,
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
         .high = MCODE_MAX_LINK_SAMPLES_PER_CHIP},
        {"chip-rate", "HZ", "for the profile's delays, and a recording's rate",
         .number = &channel->chip_rate, .low = 1, .high = 50e6},
        {"cfo", "X", "each burst's carrier offset lies within plus and minus this",
         .number = &channel->cfo, .high = MCODE_MAX_LINK_SAMPLES_PER_CHIP / 2.0},
        {"ppm", "X", "and its clock offset within this", .number = &channel->clock_ppm,
         .high = 10000},
        {"drift", "X", "its carrier rises or falls by this, in cycles per chip, per chip",
         .number = &drift, .low = -MCODE_MAX_DRIFT, .high = MCODE_MAX_DRIFT},
        DISABLE_OPTION(&scenario.disable),
    };
    channel_options given = {.rician_db = -INFINITY, .backoff_db = NAN};
    const char *preset = NULL;
    add_mode_options(&s.syntax, &scenario.transmitter, &scenario.packet_bytes, &preset);
    if (!driver->is_on_air) {
        add_peak_option(&s.syntax, &scenario.transmitter);
        add_options(&s.syntax, offsets, MCODE_COUNT(offsets));
        add_channel_options(&s.syntax, &given, channel);
    }
    if (!driver->parse(&s, argc, argv, error) ||
        !apply_preset(&s.syntax, preset, &scenario.transmitter, &scenario.packet_bytes, error))
        return;
    if (driver->is_on_air)
        settle_mode_options(&s.syntax, &scenario.transmitter);
    channel->drift = isnan(drift) ? 0 : drift;
    channel->samples_per_chip = scenario.transmitter.samples_per_chip;
    if (load_band_options(&given, channel, error) &&
        apply_channel_options(&given, channel, error)) {
        if (driver->cluster.rank == 0)
            warn_of_ignored_options(&s.syntax, &scenario.transmitter);
        driver->run(&s, error);
    }
    free(given.recorded);
}
