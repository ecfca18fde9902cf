#include "modem/rx_transfers.h"

#include "base/numeric.h"

#include <inttypes.h>
#include <stdio.h>

enum { MOST_TOLD = 16 }; /* broken transfers */

static void print_gaps(const mcode_transfer *transfer)
{
    fprintf(stderr, "%" PRIu64 " are missing, and written as zeros: bytes",
            transfer->missing_bytes);
    for (size_t i = 0; i < MCODE_MIN(transfer->gap_count, MCODE_LISTED_GAPS); i++)
        fprintf(stderr, "%s %" PRIu64 " to %" PRIu64, i ? "," : "", transfer->gaps[i].first,
                transfer->gaps[i].first + transfer->gaps[i].count - 1);
    if (transfer->gap_count > MCODE_LISTED_GAPS)
        fprintf(stderr, ", and %" PRIu64 " more gaps", transfer->gap_count - MCODE_LISTED_GAPS);
}

static void describe(const rx_totals *sender, const mcode_transfer *transfer)
{
    fprintf(stderr, "multicode rx: %s", sender->label);
    if (transfer->is_merged)
        fputs("merged file", stderr);
    else
        fprintf(stderr, "transfer %08" PRIx32, transfer->identity);
    fprintf(stderr, " of %s%" PRIu64 " byte%s", transfer->lacks_end ? "more than " : "",
            transfer->length, transfer->length == 1 ? "" : "s");
    if (sender->bytes > 0)
        fprintf(stderr, ", from byte %" PRIu64 " of the output", sender->bytes);
    fputs(": ", stderr);
    if (transfer->missing_bytes > 0)
        print_gaps(transfer);
    else if (transfer->is_merged)
        fputs(transfer->is_whole ? "complete" : "no gap", stderr);
    else
        fprintf(stderr, "its checksum %s, with %" PRIu32 " packet%s rebuilt",
                transfer->is_whole ? "holds" : "FAILS", transfer->rebuilt_packets,
                transfer->rebuilt_packets == 1 ? "" : "s");
    if (transfer->lacks_end)
        fputs("; its end never came", stderr);
    if (transfer->given_bytes < transfer->length)
        fprintf(stderr,
                "; too little came to trust that length, so only %" PRIu64 " bytes are written",
                transfer->given_bytes);
    fputc('\n', stderr);
}

static bool write_parts(rx_transfers *transfers, int user, mcode_error *error)
{
    rx_summary *summary = transfers->summary;
    for (mcode_part part; mcode_assembler_next(transfers->assemblers[user], &part, error);) {
        if (!part.transfer)
            return true;
        if (!mcode_file_write(file_of_user(transfers->outputs, user), part.bytes, part.byte_count,
                              error))
            return false;
        if (!part.last)
            continue;
        ++*(part.transfer->is_whole ? &transfers->whole : &transfers->broken);
        rx_summary_clear_line(summary);
        if (part.transfer->is_whole ? !summary->quiet : transfers->broken <= MOST_TOLD)
            describe(&summary->senders[user], part.transfer);
        summary->senders[user].bytes += part.transfer->given_bytes;
    }
    return false;
}

bool rx_transfers_add(rx_transfers *transfers, const mcode_burst *burst, mcode_error *error)
{
    mcode_assembler **assembler = &transfers->assemblers[burst->user];
    *assembler = *assembler ? *assembler : mcode_assembler_create(error);
    return *assembler && mcode_assembler_add(*assembler, burst, error) &&
           write_parts(transfers, burst->user, error);
}

bool rx_transfers_finish(rx_transfers *transfers, mcode_error *error)
{
    uint64_t refused = 0;
    bool has_any = false;
    for (int user = 0; user < MCODE_MAX_USERS; user++) {
        if (!transfers->assemblers[user])
            continue;
        has_any = true;
        mcode_assembler_flush(transfers->assemblers[user]);
        if (!write_parts(transfers, user, error))
            return false;
        refused += mcode_assembler_refused(transfers->assemblers[user]);
    }
    if (transfers->broken > MOST_TOLD)
        fprintf(stderr, "multicode rx: %" PRIu64 " more transfers are not whole\n",
                transfers->broken - MOST_TOLD);
    if (refused > 0)
        fprintf(stderr,
                "multicode rx: packets refused, as impossible or not of their transfer: %" PRIu64
                "%s\n",
                refused,
                transfers->summary->merges
                    ? "; --merge takes one file at a time, in packets of one size"
                    : "");
    /* Without a checksum, a packet of another file may have taken a right one's place. */
    return !has_any || (transfers->whole > 0 && transfers->broken == 0 &&
                        !(transfers->summary->merges && refused > 0));
}

void rx_transfers_close(rx_transfers *transfers)
{
    for (int user = 0; user < MCODE_MAX_USERS; user++)
        mcode_assembler_destroy(transfers->assemblers[user]);
}
