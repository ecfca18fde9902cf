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
    const rx_totals *sender = context;
    rx_summary_clear_line(sender->summary);
    fprintf(stderr, "multicode rx: %smissing packet%s %" PRIu32, sender->label,
            count == 1 ? "" : "s", first);
    if (count == 0)
        fputs(" to the end", stderr);
    else if (count > 1)
        fprintf(stderr, " to %" PRIu32, (first + count - 1) % MCODE_SEQUENCE_MODULUS);
    fputc('\n', stderr);
}

void rx_summary_start(rx_summary *summary, double chip_rate, int users, bool quiet)
{
    for (int user = 0; user < MCODE_MAX_USERS; user++) {
        rx_totals *sender = &summary->senders[user];
        sender->summary = summary;
        sender->ledger.on_missing = print_missing;
        sender->ledger.context = sender;
        if (users > 0)
            snprintf(sender->label, sizeof sender->label, "user %d: ", user);
    }
    summary->chip_rate = chip_rate;
    summary->users = users;
    summary->quiet = quiet;
    summary->live = !quiet && isatty(STDERR_FILENO);
}

static void print_if_any(uint64_t count, const char *what)
{
    if (count > 0)
        fprintf(stderr, ", %" PRIu64 " %s", count, what);
}

static void print_totals(const rx_totals *sender)
{
    const double cfo = sender->cfo_sum / (double)sender->bursts;
    fprintf(stderr, "%s%" PRIu64 " packet%s, %" PRIu64 " byte%s", sender->label, sender->packets,
            sender->packets == 1 ? "" : "s", sender->bytes, sender->bytes == 1 ? "" : "s");
    print_if_any(sender->ledger.missing, "missing");
    print_if_any(sender->damaged, "failed the CRC");
    print_if_any(sender->ledger.repeats, "repeated");
    fprintf(stderr, "; SNR %.1f dB, offset %+.5f cycles/chip",
            sender->snr_db_sum / (double)sender->bursts, cfo);
    if (sender->summary->chip_rate > 0)
        fprintf(stderr, " (%+.0f Hz)", cfo * sender->summary->chip_rate);
}

bool rx_summary_add(rx_summary *summary, const mcode_burst *burst)
{
    rx_totals *sender = &summary->senders[burst->user];
    const bool is_new = mcode_ledger_enter(&sender->ledger, burst);
    const bool is_unknown = burst->packet.byte_count == 0;
    summary->unknown += is_unknown;
    sender->packets += is_new;
    sender->bytes += is_new ? burst->packet.byte_count : 0;
    sender->damaged += !burst->ok && !is_unknown;
    sender->bursts++;
    sender->snr_db_sum += burst->snr_db;
    sender->cfo_sum += burst->cfo;
    if (summary->live && time(NULL) != summary->last_shown) {
        rx_summary_clear_line(summary);
        print_totals(sender);
        summary->last_shown = time(NULL);
    }
    return is_new;
}

/* Returns false if packets are missing. */
static bool finish_sender(const rx_summary *summary, rx_totals *sender)
{
    mcode_ledger_close(&sender->ledger);
    const bool complete = sender->packets > 0 && sender->ledger.missing == 0 &&
                          sender->ledger.unfinished == 0 && summary->unknown == 0;
    if (!summary->quiet || !complete) {
        fputs("multicode rx: ", stderr);
        print_totals(sender);
        fputc('\n', stderr);
    }
    return complete;
}

bool rx_summary_finish(rx_summary *summary, const char *input_name, double samples_per_chip)
{
    bool heard = false;
    bool complete = true;
    if (summary->unknown > 0)
        fprintf(stderr,
                "multicode rx: bursts of a format or mode that this release does not know: %" PRIu64
                "\n",
                summary->unknown);
    for (rx_totals *sender = summary->senders; sender < summary->senders + MCODE_MAX_USERS;
         sender++)
        if (sender->bursts > 0) {
            heard = true;
            complete &= finish_sender(summary, sender);
        }
    if (!heard)
        fprintf(stderr, "multicode rx: no packet found in %s at %g samples per chip%s\n",
                input_name, samples_per_chip, summary->users ? "" : "; the uplink's need --users");
    return heard && complete;
}
