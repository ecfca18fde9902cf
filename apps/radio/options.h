/* The options that `tx` and `rx` have for a radio. */
#ifndef MCODE_APPS_RADIO_OPTIONS_H
#define MCODE_APPS_RADIO_OPTIONS_H

#include "frontend/rate_options.h"
#include "radio/radio.h"

/* `frequency` is the signal's, until the radio is opened. */
void add_radio_options(command_syntax *syntax, mcode_radio_settings *settings);
/* For a file. Only --freq has a meaning there. */
bool refuse_radio_options(const mcode_radio_settings *settings, mcode_error *error);
/* Settles the rates too. */
bool open_radio(mcode_radio *radio, const char *name, mcode_radio_settings settings, mcode_rates *r,
                mcode_error *error);
/* Says how the radio is set. If `is_quiet`, only where that is not as asked. */
void describe_radio(const char *command, const mcode_radio *radio, bool is_quiet);

#endif
