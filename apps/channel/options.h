/* The options that describe a channel, which `sim link` shares with the command. */
#ifndef MCODE_APPS_CHANNEL_OPTIONS_H
#define MCODE_APPS_CHANNEL_OPTIONS_H

#include "base/options.h"
#include "dsp/multipath.h"

#include <multicode/channel.h>

typedef struct {
    const char *path_texts[MCODE_MAX_ANTENNAS];
    const char *rayleigh;
    double rician_db;
    double backoff_db;
    double smoothness;
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_MAX_GIVEN_PATHS];
    double agc_chips;
    const char *file_name;
    double file_rate;
    mcode_complex *recorded; /* the caller frees it */
} channel_options;

/* All but the noise, the offsets, the rate and the seed. */
void add_channel_options(command_syntax *syntax, channel_options *given,
                         mcode_channel_config *config);
/* Of those, the other signals and the radios' faults. */
void add_band_options(command_syntax *syntax, channel_options *given, mcode_channel_config *config);
/* Call once after parsing, when `config` has its rates. */
bool load_band_options(channel_options *given, mcode_channel_config *config, mcode_error *error);
/* Call after that. `config` then points into `given`. */
bool apply_channel_options(channel_options *given, mcode_channel_config *config,
                           mcode_error *error);

#endif
