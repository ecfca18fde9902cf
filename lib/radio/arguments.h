/* The arguments in a radio's name, as in "driver=rtlsdr,biastee=true". */
#ifndef MCODE_RADIO_ARGUMENTS_H
#define MCODE_RADIO_ARGUMENTS_H

#include "radio/radio.h"

/* Copies those of a found radio's arguments that tell it from others and need no quotes. */
void mcode_shorten_arguments(const char *arguments, mcode_names *kept);
/* Returns false if the list does not have that key. */
bool mcode_argument_value(const char *arguments, const char *key, mcode_names *value);
/* Lists the keys in `given` that neither found the radio nor are known to its driver. */
void mcode_list_unknown_arguments(const mcode_radio *radio, const char *given, const char *found,
                                  mcode_names *unknown);

#endif
