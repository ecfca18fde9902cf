/* A radio's settings, one at a time, with errors that say what it allows. */
#ifndef MCODE_RADIO_CONTROLS_H
#define MCODE_RADIO_CONTROLS_H

#include "radio/radio.h"

bool mcode_radio_check(const mcode_radio *radio, mcode_knob knob, double value, mcode_error *error);
/* It does not check the value. */
bool mcode_radio_set(const mcode_radio *radio, mcode_knob knob, double value, mcode_error *error);
/* Copies the device's own spelling of a name. A device that lists none may take any. */
bool mcode_radio_look_up(const mcode_radio *radio, mcode_choice choice, const char *name,
                         size_t length, mcode_names *found, mcode_error *error);
/* A `name` of NULL changes nothing. */
bool mcode_radio_choose(const mcode_radio *radio, mcode_choice choice, size_t channel,
                        const char *name, mcode_error *error);

#endif
