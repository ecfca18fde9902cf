/* Follows sequence numbers and the first and last marks, to tell which packets are missing.
 *
 * A sender numbers its packets from 0. It marks the first and the last of each transfer. */
#ifndef MCODE_MODEM_LEDGER_H
#define MCODE_MODEM_LEDGER_H

#include <multicode/receiver.h>

enum { MCODE_LEDGER_MEMORY = 1024 }; /* packets, among which a repeat is recognised */

/* `count` is 0 if a transfer's end never came, so that all from `first` on is missing. */
typedef void (*mcode_missing_handler)(void *context, uint32_t first, uint32_t count);

/* Starts zeroed, but for the handler. */
typedef struct {
    mcode_missing_handler on_missing;
    void *context;
    uint64_t missing;
    uint64_t unfinished; /* transfers */
    uint64_t repeats;

    bool started;
    uint32_t next;      /* the number after the last packet delivered */
    uint32_t announced; /* packets from `next` on that a header has shown to exist */
    bool end_announced;
    uint64_t delivered[MCODE_LEDGER_MEMORY];
} mcode_ledger;

/* Returns true if the burst has a payload that is not a repeat. */
bool mcode_ledger_enter(mcode_ledger *ledger, const mcode_burst *burst);
/* Reports what is missing at the end of the input. */
void mcode_ledger_close(mcode_ledger *ledger);

#endif
