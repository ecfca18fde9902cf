/* A radio's gains. A HackRF's driver switches its RF amplifier on for any high overall gain, which
 * can destroy a radio on a cable. So such a gain is shared out here, among the other stages. */
#ifndef MCODE_RADIO_GAINS_H
#define MCODE_RADIO_GAINS_H

#include "radio/radio.h"

/* Sets every channel, and fills in `radio->gains`. The amplifier is left off. */
bool mcode_set_gains(mcode_radio *radio, const mcode_radio_settings *settings, mcode_error *error);
/* It does nothing on a radio that has none. */
bool mcode_switch_amplifier(const mcode_radio *radio, double decibels, mcode_error *error);

#endif
