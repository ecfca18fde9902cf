/* Paths as the command line gives them: "0.4,0.8,0.4" or "0:1,2.4:0.5@90,6.7:0.3-0.2j". */
#ifndef MCODE_APPS_CHANNEL_PATH_LIST_H
#define MCODE_APPS_CHANNEL_PATH_LIST_H

#include "dsp/multipath.h"

/* `text` may be NULL, for no paths. `paths` has room for MCODE_MAX_GIVEN_PATHS. */
bool parse_path_list(const char *option, const char *text, mcode_path *paths, size_t *count,
                     mcode_error *error);

#endif
