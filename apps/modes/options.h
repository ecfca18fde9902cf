/* --mode, and an option for each parameter that a mode declares. `tx` and `sim link` share them. */
#ifndef MCODE_APPS_MODES_OPTIONS_H
#define MCODE_APPS_MODES_OPTIONS_H

#include "base/options.h"

#include <multicode/transmitter.h>

enum { DEFAULT_PACKET_BYTES = 256 };

void add_mode_options(command_syntax *syntax, mcode_transmitter_config *config, int *packet_bytes,
                      const char **preset);
void add_peak_option(command_syntax *syntax, mcode_transmitter_config *config);
/* Call after parsing. `name` may be NULL. */
bool apply_preset(const command_syntax *syntax, const char *name, mcode_transmitter_config *config,
                  int *packet_bytes, mcode_error *error);
/* Call after parsing. It is silent about settings that the mode refuses. */
void warn_of_ignored_options(const command_syntax *syntax, const mcode_transmitter_config *config);

/* Spells out what the mode's options stand for, and marks other modes' as local, so that the same
 * settings read the same. */
void settle_mode_options(command_syntax *syntax, const mcode_transmitter_config *config);

#endif
