/* What all parts of one packet receiver have in common, on whichever thread they run. */
#ifndef MCODE_LINK_RECEIVER_SHARED_H
#define MCODE_LINK_RECEIVER_SHARED_H

#include "modes/mode.h"
#include "sync/pulse.h"

#include <stdatomic.h>

typedef struct {
    mcode_pulse pulse;
    mcode_receiver_kind kind;
    unsigned disabled;      /* These are bits of mcode_guess. */
    atomic_bool is_hurried; /* Optional work is to be left out. */
} mcode_receiver_shared;

/* The bursts that are still to be reported. */
typedef struct {
    int64_t start;  /* None lies before this position, unless it is hidden under others. */
    size_t longest; /* None has more chips, as far as is known. */
} mcode_backlog;

#endif
