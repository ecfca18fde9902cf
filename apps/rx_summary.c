#include "rx_summary.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

void rx_summary_clear_line(rx_summary *summary)
{
    if (summary->last_shown)
        fputs("\r\033[K", stderr);
    summary->last_shown = 0;
}

static void print_missing(void *context, uint32_t first, uint32_t count)
{
    rx_summary_clear_line(context);
    if (count == 0)
        fprintf(stderr, "multicode rx: missing packets %" PRIu32 " to the end\n", first);
    else if (count == 1)
        fprintf(stderr, "multicode rx: missing packet %" PRIu32 "\n", first);
    else
        fprintf(stderr, "multicode rx: missing packets %" PRIu32 " to %" PRIu32 "\n", first,
                (first + count - 1) % MCODE_SEQUENCE_MODULUS);
}

void rx_summary_start(rx_summary *summary, double chip_rate, bool quiet)
{
    summary->ledger.on_missing = print_missing;
    summary->ledger.context = summary;
    summary->chip_rate = chip_rate;
    summary->quiet = quiet;
    summary->live = !quiet && isatty(STDERR_FILENO);
}

static void print_if_any(uint64_t count, const char *what)
{
    if (count > 0)
        fprintf(stderr, ", %" PRIu64 " %s", count, what);
}

static void print_totals(const rx_summary *summary)
{
    const double cfo = summary->cfo_sum / (double)summary->bursts;
    fprintf(stderr, "%" PRIu64 " packet%s, %" PRIu64 " byte%s", summary->packets,
            summary->packets == 1 ? "" : "s", summary->bytes, summary->bytes == 1 ? "" : "s");
    print_if_any(summary->ledger.missing, "missing");
    print_if_any(summary->damaged, "failed the CRC");
    print_if_any(summary->ledger.repeats, "repeated");
    fprintf(stderr, "; SNR %.1f dB, offset %+.5f cycles/chip",
            summary->snr_db_sum / (double)summary->bursts, cfo);
    if (summary->chip_rate > 0)
        fprintf(stderr, " (%+.0f Hz)", cfo * summary->chip_rate);
}

bool rx_summary_add(rx_summary *summary, const mcode_burst *burst)
{
    const bool is_new = mcode_ledger_enter(&summary->ledger, burst);
    const bool is_unknown = burst->packet.byte_count == 0;
    summary->packets += is_new;
    summary->bytes += is_new ? burst->packet.byte_count : 0;
    summary->unknown += is_unknown;
    summary->damaged += !burst->ok && !is_unknown;
    summary->bursts++;
    summary->snr_db_sum += burst->snr_db;
    summary->cfo_sum += burst->cfo;
    if (summary->live && time(NULL) != summary->last_shown) {
        rx_summary_clear_line(summary);
        print_totals(summary);
        summary->last_shown = time(NULL);
    }
    return is_new;
}

bool rx_summary_finish(rx_summary *summary, const char *input_name, double samples_per_chip)
{
    mcode_ledger_close(&summary->ledger);
    const bool complete = summary->packets > 0 && summary->ledger.missing == 0 &&
                          summary->ledger.unfinished == 0 && summary->unknown == 0;
    if (summary->unknown > 0)
        fprintf(stderr,
                "multicode rx: bursts of a format or mode that this release does not know: %" PRIu64
                "\n",
                summary->unknown);
    if (summary->bursts == 0) {
        fprintf(stderr, "multicode rx: no packet found in %s at %g samples per chip\n", input_name,
                samples_per_chip);
    } else if (!summary->quiet || !complete) {
        fputs("multicode rx: ", stderr);
        print_totals(summary);
        fputc('\n', stderr);
    }
    return complete;
}
