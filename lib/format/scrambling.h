/* The long code that scrambles a burst's header and payload. */
#ifndef MCODE_FORMAT_SCRAMBLING_H
#define MCODE_FORMAT_SCRAMBLING_H

#include <multicode/mdmc.h>

/* It starts again after its period, so that a run of this many chips never has to wrap. */
enum { MCODE_SCRAMBLING_RUN = 4096 };
typedef struct {
    mcode_complex chips[MCODE_SCRAMBLING_PERIOD + MCODE_SCRAMBLING_RUN];
} mcode_scrambling;

/* It is made at the first call, on any thread, and lasts. */
const mcode_scrambling *mcode_shared_scrambling(void);

/* `chip` counts from the start of the burst. */
static inline const mcode_complex *mcode_scrambling_at(const mcode_scrambling *scrambling,
                                                       size_t chip)
{
    return scrambling->chips + chip % MCODE_SCRAMBLING_PERIOD;
}

#endif
