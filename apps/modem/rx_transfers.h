/* The files that `rx` puts together: transfers with repair packets, and plain ones that it merges.
 */
#ifndef MCODE_APPS_MODEM_RX_TRANSFERS_H
#define MCODE_APPS_MODEM_RX_TRANSFERS_H

#include "modem/rx_summary.h"
#include "modem/user_files.h"

#include <multicode/transfer.h>

/* Starts zeroed, but for the first two. */
typedef struct {
    rx_summary *summary;
    const user_files *outputs;
    mcode_assembler *assemblers[MCODE_MAX_USERS];
    uint64_t whole;
    uint64_t broken;
} rx_transfers;

/* Writes the files that this burst finishes, and tells of them. */
bool rx_transfers_add(rx_transfers *transfers, const mcode_burst *burst, mcode_error *error);
/* The same for all that are left. Returns true if every transfer was whole. */
bool rx_transfers_finish(rx_transfers *transfers, mcode_error *error);
void rx_transfers_close(rx_transfers *transfers);

#endif
