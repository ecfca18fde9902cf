#include "modem/rx_summary.h"

#include "base/clock.h"
#include "base/numeric.h"
#include "dsp/vectors.h"

#include <inttypes.h>
#include <stdio.h>

#include <unistd.h>

#define SHOWING_SECONDS 0.5
#define CAUGHT_UP 0.1 /* of the radio's buffer */
#define WIDEBAND 0.8  /* cycles per chip; what is wider has no frequency worth telling */

void rx_summary_clear_line(rx_summary *summary)
{
    if (summary->is_shown)
        fputs("\r\033[K", stderr);
    summary->is_shown = false;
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

void rx_summary_start(rx_summary *summary, const rx_input *input, int users, bool quiet)
{
    for (int user = 0; user < MCODE_MAX_USERS; user++) {
        rx_totals *sender = &summary->senders[user];
        sender->summary = summary;
        sender->tracker.on_missing = print_missing;
        sender->tracker.context = sender;
        if (users > 0)
            snprintf(sender->label, sizeof sender->label, "user %d: ", user);
    }
    summary->input = input;
    summary->next_showing = mcode_seconds() + SHOWING_SECONDS;
    summary->users = users;
    summary->quiet = quiet;
    summary->live = !quiet && isatty(STDERR_FILENO);
}

static void print_if_any(uint64_t count, const char *what)
{
    if (count > 0)
        fprintf(stderr, ", %" PRIu64 " %s", count, what);
}

static void print_interference(const rx_totals *sender)
{
    const mcode_interference *cut = &sender->interference;
    const double chip_rate = sender->summary->input->rates.chip_rate;
    fprintf(stderr, "; interference in %" PRIu64 ", %+.0f dB ", sender->disturbed, cut->level_db);
    if (cut->bandwidth > WIDEBAND)
        fputs("wideband", stderr);
    else if (chip_rate > 0)
        fprintf(stderr, "at %+.4g kHz", round(1e3 * cut->frequency) * chip_rate / 1e6);
    else
        fprintf(stderr, "at %+.3f cycles/chip", cut->frequency);
}

static void print_totals(const rx_totals *sender)
{
    const uint64_t packets = sender->tracker.delivered + sender->collected;
    const double cfo = sender->cfo_sum / (double)sender->bursts;
    fprintf(stderr, "%s%" PRIu64 " packet%s, %" PRIu64 " byte%s", sender->label, packets,
            packets == 1 ? "" : "s", sender->bytes, sender->bytes == 1 ? "" : "s");
    print_if_any(sender->tracker.missing, "missing");
    print_if_any(sender->damaged, "failed the CRC");
    print_if_any(sender->tracker.repeats, "repeated");
    fprintf(stderr, "; SNR %.1f dB, offset %+.5f cycles/chip",
            sender->snr_db_sum / (double)sender->bursts, cfo);
    if (sender->summary->input->rates.chip_rate > 0)
        fprintf(stderr, " (%+.0f Hz)", cfo * sender->summary->input->rates.chip_rate);
    if (sender->disturbed > 0)
        print_interference(sender);
}

bool rx_summary_add(rx_summary *summary, const mcode_burst *burst)
{
    summary->hurried += burst->was_hurried && !burst->ok;
    rx_totals *sender = &summary->senders[burst->user];
    const bool is_assembled = rx_summary_is_assembled(summary, burst);
    const bool is_new = !is_assembled && mcode_sequence_tracker_add(&sender->tracker, burst);
    sender->collected += is_assembled && burst->ok;
    const bool is_unknown = burst->packet.byte_count == 0;
    summary->unknown += is_unknown;
    sender->bytes += is_new ? burst->packet.byte_count : 0;
    sender->damaged += !burst->ok && !is_unknown;
    sender->bursts++;
    sender->snr_db_sum += burst->snr_db;
    sender->cfo_sum += burst->cfo;
    mcode_preset_adviser_add(&sender->adviser, burst, summary->input->rates.per_chip);
    if (burst->interference.time_share > 0) {
        sender->disturbed++;
        sender->interference = burst->interference;
    }
    summary->latest = sender;
    return is_new;
}

static void print_level(const rx_input *input)
{
    const float *values = (const float *)input->samples[0];
    float peak = 0;
    for (size_t i = 0; i < 2 * input->count; i++)
        peak = fmaxf(peak, fabsf(values[i]));
    if (input->count == 0)
        fputs("no samples", stderr);
    else
        fprintf(stderr, "%.0f dBFS%s",
                mcode_to_db(mcode_energy(input->samples[0], input->count) / (double)input->count),
                peak > 0.98F && !input->recording ? " (clipping)" : "");
}

bool rx_summary_note_backlog(rx_summary *summary, double backlog)
{
    const double now = mcode_seconds();
    summary->is_behind = mcode_should_hurry(summary->is_behind, backlog);
    if (summary->is_behind && !summary->was_behind) {
        const bool is_held_up = 2 * summary->writing_seconds > now - summary->last_caught_up;
        rx_summary_clear_line(summary);
        fprintf(stderr,
                "multicode rx: warning: falling behind the radio; until it has caught up, weak "
                "bursts get fewer passes. %s\n",
                is_held_up ? "The disk, or the reader, of the output or the report is too slow"
                           : "--threads may help");
    }
    if (backlog < CAUGHT_UP || summary->last_caught_up == 0) {
        summary->last_caught_up = now;
        summary->writing_seconds = 0;
    }
    summary->was_behind |= summary->is_behind;
    return summary->is_behind;
}

void rx_summary_show(rx_summary *summary)
{
    const rx_input *input = summary->input;
    const bool has_news = summary->live || input->overflows > summary->overflows_told;
    if (!has_news || mcode_seconds() < summary->next_showing)
        return;
    summary->next_showing = mcode_seconds() + SHOWING_SECONDS;
    summary->overflows_told = input->overflows;
    if (!summary->live) {
        fprintf(stderr, "multicode rx: overflow %" PRIu64 ": samples were lost\n",
                input->overflows);
        return;
    }
    rx_summary_clear_line(summary);
    fputs("\033[?7l", stderr); /* a line that wrapped could not be cleared */
    if (input->rates.sample_rate > 0)
        fprintf(stderr, "%.0f s, ", (double)input->sample_count / input->rates.sample_rate);
    print_level(input);
    print_if_any(input->overflows, input->overflows == 1 ? "overflow" : "overflows");
    fputs(summary->is_behind ? ", behind; " : "; ", stderr);
    if (summary->latest)
        print_totals(summary->latest);
    else
        fputs("no packet yet", stderr);
    fputs("\033[?7h", stderr);
    summary->is_shown = true;
}

/* Ends the line of totals. */
static void advise(const rx_totals *sender)
{
    const double lost = (double)MCODE_MAX(sender->tracker.missing, sender->damaged);
    const double good = (double)(sender->bursts - sender->damaged);
    const mcode_preset *preset = mcode_advised_preset(&sender->adviser, lost / (lost + good));
    if (preset)
        fprintf(stderr, "; that SNR would carry --preset %s", preset->name);
    fputc('\n', stderr);
}

/* Returns false if packets are missing. */
static bool finish_sender(const rx_summary *summary, rx_totals *sender)
{
    mcode_sequence_tracker_close(&sender->tracker);
    const bool complete = sender->tracker.delivered + sender->collected > 0 &&
                          sender->tracker.missing == 0 && sender->tracker.unfinished == 0 &&
                          summary->unknown == 0;
    if (!summary->quiet || !complete) {
        fputs("multicode rx: ", stderr);
        print_totals(sender);
        advise(sender);
    }
    return complete;
}

bool rx_summary_finish(rx_summary *summary)
{
    const rx_input *input = summary->input;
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
    if (summary->hurried > 0)
        fprintf(stderr, "multicode rx: %" PRIu64 " burst%s failed while it was behind\n",
                summary->hurried, summary->hurried == 1 ? "" : "s");
    if (input->overflows > 0)
        fprintf(stderr, "multicode rx: %" PRIu64 " overflow%s in all\n", input->overflows,
                input->overflows == 1 ? "" : "s");
    if (!heard && input->failure.status == MCODE_OK)
        rx_input_explain_silence(input, "packet", ", and for the uplink --users");
    return heard && complete;
}
