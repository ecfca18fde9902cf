/* What the commands tell of a recording, and how their options outrank it. */
#ifndef MCODE_APPS_IO_RECORDINGS_H
#define MCODE_APPS_IO_RECORDINGS_H

#include "frontend/rates.h"
#include "io/recording.h"

#define FORMAT_HELP                                                                                \
    "whatever the name or a header says: cf32, cf64, ci32, ci16, ci8, cu8 or wav; rf32 or ri16 "   \
    "for real values"

/* Prints what has been found wrong with it since the last call. */
void warn_of_recording(const char *command, mcode_recording *recording);
/* Says which of its rates came from an unusual place, and warns of those that `given` overrules.
 * `given` is not settled yet. It fails if the stated rate is bad, and nothing takes its place. */
bool compare_rates(const char *command, mcode_recording *recording, const mcode_rates *given,
                   bool is_quiet, mcode_error *error);

#endif
