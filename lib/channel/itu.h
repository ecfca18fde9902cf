/* The tapped delay lines of Recommendation ITU-R M.1225, scaled to a power of 1. */
#ifndef MCODE_CHANNEL_ITU_H
#define MCODE_CHANNEL_ITU_H

#include <multicode/api.h>

enum { MCODE_MAX_ITU_PATHS = 6 };

bool mcode_itu_paths(const char *name, double chip_rate, mcode_path *paths, size_t *count,
                     mcode_error *error);

#endif
