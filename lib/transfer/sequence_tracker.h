/* Follows sequence numbers and the first and last marks, to tell which packets are missing.
 *
 * A sender numbers its packets from 0. It marks the first and the last of each transfer. */
#ifndef MCODE_TRANSFER_SEQUENCE_TRACKER_H
#define MCODE_TRANSFER_SEQUENCE_TRACKER_H

#include <multicode/receiver.h>

enum { MCODE_SEQUENCE_MEMORY = 1024 }; /* packets, among which a repeat is recognised */

/* `count` is 0 if a transfer's end never came, so that all from `first` on is missing. */
typedef void (*mcode_missing_handler)(void *context, uint32_t first, uint32_t count);

/* Of one sender. It starts zeroed, but for the handler, which may be NULL. */
typedef struct {
    mcode_missing_handler on_missing;
    void *context;
    uint64_t delivered;  /* good packets, */
    uint64_t repeats;    /* but for these */
    uint64_t missing;    /* packets that later ones, or the input's end, have passed over */
    uint64_t unfinished; /* transfers */

    bool started;
    uint32_t next;      /* the number after the last packet delivered */
    uint32_t announced; /* packets from `next` on that a header has shown to exist */
    bool end_announced;
    uint64_t fingerprints[MCODE_SEQUENCE_MEMORY];
} mcode_sequence_tracker;

/* A sender that learns of its stream's end only after the latest packet has gone sends that again,
 * marked as the last. Returns true if this burst, which has not been added yet, is such a one. */
bool mcode_sequence_tracker_is_end_mark(const mcode_sequence_tracker *tracker,
                                        const mcode_burst *burst);
/* Returns true if the burst has a payload that is not a repeat. */
bool mcode_sequence_tracker_add(mcode_sequence_tracker *tracker, const mcode_burst *burst);
/* Reports what is missing at the end of the input. */
void mcode_sequence_tracker_close(mcode_sequence_tracker *tracker);

#endif
