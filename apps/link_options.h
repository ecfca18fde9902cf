/* The options that describe a transmitter and a channel, which `sim link` shares with their
 * commands. */
#ifndef MCODE_APPS_LINK_OPTIONS_H
#define MCODE_APPS_LINK_OPTIONS_H

#include "dsp/multipath.h"
#include "options.h"

#include <multicode/channel.h>
#include <multicode/transmitter.h>

enum { DEFAULT_PACKET_BYTES = 256 };

void add_transmitter_options(command_syntax *syntax, mcode_transmitter_config *config,
                             int *packet_bytes);

typedef struct {
    const char *path_texts[MCODE_MAX_ANTENNAS];
    const char *rayleigh;
    double backoff_db;
    double smoothness;
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_MAX_GIVEN_PATHS];
} channel_options;

/* All but the noise, the offsets, the rate and the seed. */
void add_channel_options(command_syntax *syntax, channel_options *given,
                         mcode_channel_config *config);
/* Call after parsing. `config` then points into `given`. */
bool apply_channel_options(channel_options *given, mcode_channel_config *config,
                           mcode_error *error);

#endif
