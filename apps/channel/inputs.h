/* The options of `channel` that can differ from input to input: each takes one value, or a list. */
#ifndef MCODE_APPS_CHANNEL_INPUTS_H
#define MCODE_APPS_CHANNEL_INPUTS_H

#include "channel/mixer.h"
#include "channel/options.h"

enum { INPUT_CFO, INPUT_DRIFT, INPUT_PPM, INPUT_DELAY, INPUT_GAIN, INPUT_LISTS };

typedef struct {
    const char *lists[INPUT_LISTS];
    channel_options given[MCODE_MAX_MIXED];
    mcode_mixer_input inputs[MCODE_MAX_MIXED];
} channel_inputs;

void add_input_options(command_syntax *syntax, channel_inputs *each);
/* Fills in `count` inputs from what they share, after parsing. */
bool settle_inputs(channel_inputs *each, size_t count, const mcode_channel_config *config,
                   const channel_options *given, mcode_error *error);

#endif
