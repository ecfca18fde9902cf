/* What `rx` tells its user: a status line on a terminal, the missing packets, and the totals. */
#ifndef MCODE_APPS_MODEM_RX_SUMMARY_H
#define MCODE_APPS_MODEM_RX_SUMMARY_H

#include "transfer/preset_advice.h"
#include "transfer/sequence_tracker.h"

#include "modem/rx_input.h"

/* Of one sender. */
typedef struct {
    struct rx_summary *summary;
    char label[16];
    mcode_sequence_tracker tracker;
    uint64_t collected; /* good packets that went to an assembler, and not to that */
    uint64_t bytes;
    uint64_t bursts;
    uint64_t damaged;
    double snr_db_sum;
    double cfo_sum;
    mcode_preset_adviser adviser;
    uint64_t disturbed;              /* bursts from which interference was cut */
    mcode_interference interference; /* of the latest of them */
} rx_totals;

typedef struct rx_summary {
    const rx_input *input;
    int users;
    bool merges;
    bool quiet;
    bool live;
    bool is_shown;
    double next_showing;
    uint64_t overflows_told;
    bool is_behind; /* a radio */
    bool was_behind;
    double last_caught_up;
    double writing_seconds; /* The outputs have taken this long since then. */
    uint64_t hurried;       /* bursts that failed meanwhile */
    const rx_totals *latest;
    uint64_t unknown;
    rx_totals senders[MCODE_MAX_USERS];
} rx_summary;

static inline bool rx_summary_is_assembled(const rx_summary *summary, const mcode_burst *burst)
{
    return burst->is_fragment || (summary->merges && burst->packet.byte_count > 0);
}

/* `summary` starts zeroed, but for `merges`. */
void rx_summary_start(rx_summary *summary, const rx_input *input, int users, bool quiet);
/* Returns true if the burst's payload belongs in the output as it is. */
bool rx_summary_add(rx_summary *summary, const mcode_burst *burst);
/* Takes the share of the radio's buffer that is full. Returns whether the receiver should hurry. */
bool rx_summary_note_backlog(rx_summary *summary, double backlog);
/* Brings the status line up to date, now and then. Away from a terminal it tells only of
 * overflows. */
void rx_summary_show(rx_summary *summary);
void rx_summary_clear_line(rx_summary *summary);
/* Returns true if there were packets, and none is known to be missing. */
bool rx_summary_finish(rx_summary *summary);

#endif
