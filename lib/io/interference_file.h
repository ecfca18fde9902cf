/* Loads a recording that a channel is to play as interference. The command and the block share it.
 */
#ifndef MCODE_IO_INTERFERENCE_FILE_H
#define MCODE_IO_INTERFERENCE_FILE_H

#include <multicode/channel.h>

enum { MCODE_MAX_RECORDED = 1 << 24 }; /* samples, at the channel's rate */

/* Sets the configuration's `recorded`, and its `interference` if it has none. `rate` is in Hz, or 0
 * for what the file states. Returns the samples, which the caller frees; or NULL. */
mcode_complex *mcode_load_interference(const char *file_name, double rate,
                                       mcode_channel_config *config, mcode_error *error);

#endif
