/* A channel's configuration, checked, and with its paths worked out. */
#ifndef MCODE_CHANNEL_SETTINGS_H
#define MCODE_CHANNEL_SETTINGS_H

#include "channel/signal_list.h"
#include "dsp/multipath.h"

#include <multicode/channel.h>

enum { MCODE_MAX_CHANNEL_DELAY = 1024 }; /* chips, of a path and again of `delay_chips` */

#define MCODE_MAX_DRIFT 1e-3

typedef struct {
    mcode_channel_config config; /* without its paths and its texts */
    mcode_signal_list foreign;
    mcode_multipath multipath;
    bool fades;
    double power_gain;
} mcode_channel_settings;

bool mcode_channel_settings_load(mcode_channel_settings *settings,
                                 const mcode_channel_config *given, mcode_error *error);
bool mcode_channel_check_ranges(const mcode_channel_config *config, mcode_error *error);

/* Means at one antenna, while the signal is on. */
double mcode_received_power(const mcode_channel_settings *settings);
double mcode_interference_power(const mcode_channel_settings *settings);
double mcode_channel_output_power(const mcode_channel_settings *settings);

#endif
