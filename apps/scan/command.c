#include "scan/scan.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "base/options.h"
#include "base/progress.h"
#include "commands.h"
#include "io/recordings.h"
#include "scan/code_set.h"
#include "scan/table.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SHOWING_SECONDS 0.5 /* before the bar is drawn, or drawn again */
#define USUAL_OFFSET 0.02   /* of the chip rate */

/* The chance of a false find in a scan, and in each piece of a search for bursts. Higher finds
 * weaker codes, and some that are not there. */
#define FALSE_FINDS 1e-4
#define FALSE_BURSTS 1e-8

/* In a piece. A search for bursts takes fewer, since the noise round a short burst counts too. */
enum { USUAL_CHIPS = 16384, USUAL_BURST_CHIPS = 4096 };

typedef struct {
    const char *code_name;
    double sample_rate;
    double chip_rate;
    double offset;
    double max_offset;
    int periods;
    uint64_t skipped;
    const char *format;
    const char *input_name;
    const char *csv_name;

    code_set set;
    mcode_recording *recording;
    scan_table table;

    mcode_complex *piece;
    size_t piece_samples; /* of a whole one */
    size_t held;
    uint64_t piece_start;
    mcode_scan_input input;
    mcode_scan_find *found;
    scan_row *rows; /* for each code: its find, or its burst that may yet go on */
    bool has_warned;
    progress_bar bar;
    double next_showing;
} scanner;

static bool parse(scanner *scan, int argc, char **argv, mcode_error *error)
{
    scan->max_offset = NAN;
    const command_option options[] = {
        {"codes", "SET", "a family, as in gps, gold:7 or wifi; bits, as in 1110010; or a file",
         .text = &scan->code_name},
        {"rate", "HZ", "the sample rate, unless the recording states it",
         .number = &scan->sample_rate, .low = 1, .high = 1e12},
        {"chip-rate", "HZ", "the codes' chip rate", .number = &scan->chip_rate, .low = 1,
         .high = 1e12},
        {"offset", "HZ", "where the signals lie, above the centre", .number = &scan->offset,
         .low = -1e12, .high = 1e12},
        {"max-offset", "HZ", "the carrier offsets to search (default: 2% of the chip rate)",
         .number = &scan->max_offset, .high = 1e12},
        {"periods", "N", "of the code to sum; more find weaker signals (default: 16,384 chips)",
         .whole = &scan->periods, .low = 1, .high = MCODE_MAX_SCAN_PERIODS},
        {"bursts", NULL, "search all of INPUT, in pieces of --periods (default: 4096 chips)",
         .flag = &scan->table.has_bursts},
        {"skip", "N", "samples to pass over first", .count = &scan->skipped, .high = 1e15},
        {"csv", "FILE", "write the codes that were found", .text = &scan->csv_name},
        {"format", "F", FORMAT_HELP, .text = &scan->format},
    };
    command_syntax syntax = {
        "scan", "Tells which periodic codes are in INPUT, at what carrier offset and delay.",
        "multicode scan --codes gps --rate 4M --chip-rate 1.023M sky.cf32",
        .input = &scan->input_name};
    add_options(&syntax, options, MCODE_COUNT(options));
    if (!parse_command_line(&syntax, argc, argv, error))
        return false;
    mcode_recording_config config = mcode_recording_defaults();
    config.file_name = scan->input_name;
    config.format = scan->format;
    config.antennas = 1;
    scan->recording = mcode_recording_create(&config, error);
    const mcode_rates given = {.sample_rate = scan->sample_rate, .offset = NAN};
    if (!scan->recording ||
        (scan->code_name && !mcode_recording_await_header(scan->recording, error)) ||
        !compare_rates("scan", scan->recording, &given, false, error))
        return false;
    scan->sample_rate =
        scan->sample_rate > 0 ? scan->sample_rate : scan->recording->info.sample_rate;
    if (!scan->code_name || scan->sample_rate == 0 || scan->chip_rate == 0)
        return MCODE_INVALID(error, "--codes, --rate and --chip-rate must all be given");
    if (scan->recording->info.is_real && scan->offset == 0)
        return MCODE_INVALID(error,
                             "%.800s is real-valued, so give --offset, its intermediate frequency",
                             scan->recording->file.name);
    scan->input.samples_per_chip = scan->sample_rate / scan->chip_rate;
    if (isnan(scan->max_offset))
        scan->max_offset = USUAL_OFFSET * scan->chip_rate;
    return mcode_check_range("--rate over --chip-rate", scan->input.samples_per_chip, 0.5, 4096,
                             error) &&
           mcode_check_range("--offset", scan->offset, -scan->sample_rate / 2,
                             scan->sample_rate / 2, error) &&
           mcode_check_range("--max-offset", scan->max_offset, 0, scan->sample_rate / 2, error);
}

static bool plan_pieces(scanner *scan, mcode_error *error)
{
    scan->input.chips = scan->set.chips;
    const double period = mcode_scan_period(&scan->input);
    const double most = fmin(floor(MCODE_MAX_SCAN_SAMPLES / period), MCODE_MAX_SCAN_PERIODS);
    if (most < 1)
        return MCODE_INVALID(error, "a period of the code must be at most %d samples, not %.0f",
                             MCODE_MAX_SCAN_SAMPLES, period);
    if (scan->periods > most)
        return MCODE_INVALID(error, "--periods must be at most %.0f here, for %d samples in all",
                             most, MCODE_MAX_SCAN_SAMPLES);
    const double chips = scan->table.has_bursts ? USUAL_BURST_CHIPS : USUAL_CHIPS;
    const double periods =
        scan->periods ? scan->periods : fmin(ceil(chips / scan->set.chips), most);
    scan->piece_samples = (size_t)ceil(periods * period);
    scan->piece = mcode_allocate(scan->piece_samples, sizeof *scan->piece, error);
    scan->input.samples = mcode_allocate(scan->piece_samples, sizeof *scan->piece, error);
    scan->found = mcode_allocate(scan->set.count, sizeof *scan->found, error);
    scan->rows = mcode_allocate(scan->set.count, sizeof *scan->rows, error);
    return scan->piece && scan->input.samples && scan->found && scan->rows;
}

static bool fill_piece(scanner *scan, mcode_error *error)
{
    for (size_t count = 1; count > 0 && scan->held < scan->piece_samples;) {
        const mcode_complex *samples = NULL;
        const uint64_t to_skip = scan->skipped - MCODE_MIN(scan->skipped, scan->piece_start);
        const uint64_t wanted = to_skip > 0 ? to_skip : scan->piece_samples - scan->held;
        if (!mcode_recording_read(scan->recording, MCODE_MIN(wanted, MCODE_SAMPLE_BATCH), &samples,
                                  &count, error))
            return false;
        if (to_skip == 0)
            memcpy(scan->piece + scan->held, samples, count * sizeof *samples);
        scan->piece_start += to_skip > 0 ? count : 0;
        scan->held += to_skip > 0 ? 0 : count;
    }
    warn_of_recording("scan", scan->recording);
    return true;
}

static bool has_a_period(const scanner *scan)
{
    return (double)scan->held >= floor(mcode_scan_period(&scan->input));
}

static bool open_table(scanner *scan, mcode_error *error)
{
    mcode_file_set files = {0};
    if (!has_a_period(scan))
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "%.800s has %zu samples to scan, and one period of the code takes %.0f",
                          scan->recording->file.name, scan->held, mcode_scan_period(&scan->input));
    mcode_recording_protect(scan->recording, &files);
    mcode_file_set_add_output(&files, &scan->table.csv, scan->csv_name);
    if (scan->set.is_file && mcode_names_same_file(scan->csv_name, scan->code_name))
        return MCODE_INVALID(error, "--csv names the file of --codes");
    progress_start(&scan->bar, 1,
                   !scan->table.has_bursts || mcode_recording_samples_left(scan->recording) > 0);
    progress_begin_point(&scan->bar);
    scan->next_showing = mcode_seconds() + SHOWING_SECONDS;
    return mcode_file_set_open(&files, error) && scan_table_start(&scan->table, error);
}

/* A search for bursts has a bar only if the input's length is known. */
static void show_progress(void *context, double share)
{
    scanner *scan = context;
    if (!scan->bar.live || mcode_seconds() < scan->next_showing)
        return;
    scan->next_showing = mcode_seconds() + SHOWING_SECONDS;
    if (scan->table.has_bursts)
        share = ((double)(scan->piece_start - scan->skipped) + share * (double)scan->held / 2) /
                (double)(scan->piece_start - scan->skipped + scan->held +
                         mcode_recording_samples_left(scan->recording));
    progress_show(&scan->bar, fmin(share, 1));
}

static bool scan_piece(scanner *scan, mcode_error *error)
{
    const mcode_scan_settings settings = {scan->set.codes,
                                          scan->set.count,
                                          scan->offset / scan->sample_rate,
                                          scan->max_offset / scan->sample_rate,
                                          scan->table.has_bursts ? FALSE_BURSTS : FALSE_FINDS,
                                          show_progress,
                                          scan};
    memcpy(scan->input.samples, scan->piece, scan->held * sizeof *scan->piece);
    scan->input.count = scan->held;
    const bool done = mcode_scan_shared_band(&scan->input, &settings, scan->found, error);
    if (!scan->table.has_bursts || !done)
        progress_clear(&scan->bar);
    return done;
}

static scan_row row_of(scanner *scan, int index)
{
    const mcode_scan_find *find = &scan->found[index];
    const mcode_code_signal *signal = &find->signal;
    if (!signal->code)
        return (scan_row){0};
    const int code = scan->set.first_number + index;
    const double offset = signal->frequency * scan->sample_rate;
    const double resolution = scan->sample_rate / mcode_scan_period(&scan->input);
    if (fabs(offset) > scan->max_offset + resolution / 100 && !scan->has_warned) {
        scan->has_warned = true;
        progress_clear(&scan->bar);
        fprintf(stderr,
                "multicode scan: warning: code %d may lie outside --max-offset, and is listed at "
                "its edge\n",
                code);
    }
    return (scan_row){code, MCODE_CLAMP(offset, -scan->max_offset, scan->max_offset),
                      scan->piece_start +
                          (scan->table.has_bursts ? find->first_sample : signal->start),
                      scan->piece_start + MCODE_MAX(find->end_sample, find->first_sample + 1),
                      signal->power / signal->floor};
}

static int stronger_first(const void *a, const void *b)
{
    const double first = ((const scan_row *)a)->strength;
    const double second = ((const scan_row *)b)->strength;
    return (first < second) - (first > second);
}

static bool list_codes(scanner *scan, mcode_error *error)
{
    if (!scan_piece(scan, error))
        return false;
    bool has_unconfirmed = false;
    for (int i = 0; i < scan->set.count; i++) {
        scan->rows[i] = row_of(scan, i);
        has_unconfirmed |= scan->found[i].is_unconfirmed;
    }
    qsort(scan->rows, scan->set.count, sizeof *scan->rows, stronger_first);
    for (int i = 0; i < scan->set.count && scan->rows[i].end_sample > 0; i++)
        if (!scan_table_add(&scan->table, &scan->rows[i], error))
            return false;
    fprintf(stderr, "multicode scan: found %d of %d codes, in %zu samples and within %g Hz\n",
            (int)scan->table.rows, scan->set.count, scan->held, scan->max_offset);
    if (has_unconfirmed)
        fputs("multicode scan: signals that are not among the codes may hide weaker ones\n",
              stderr);
    return true;
}

/* A find joins the code's open burst if they touch. One that ends before `horizon` is over. */
static bool follow_burst(scanner *scan, scan_row *open, scan_row found, uint64_t horizon,
                         mcode_error *error)
{
    const uint64_t reach = open->end_sample + (uint64_t)(1.5 * mcode_scan_period(&scan->input));
    if (open->end_sample > 0 && found.end_sample > 0 && found.sample <= reach) {
        const scan_row before = *open;
        *open = found.strength > before.strength ? found : before;
        open->sample = MCODE_MIN(before.sample, found.sample);
        open->end_sample = MCODE_MAX(before.end_sample, found.end_sample);
        return true;
    }
    if (found.end_sample == 0 && reach >= horizon)
        return true;
    const scan_row ended = *open;
    *open = found;
    if (ended.end_sample > 0)
        progress_clear(&scan->bar);
    return ended.end_sample == 0 || scan_table_add(&scan->table, &ended, error);
}

/* The pieces overlap by half, so that a burst of half a piece is whole in one of them. */
static bool list_bursts(scanner *scan, mcode_error *error)
{
    const size_t step = (scan->piece_samples + 1) / 2;
    for (size_t seen = 0; scan->held > seen && has_a_period(scan);) {
        if (!scan_piece(scan, error))
            return false;
        for (int i = 0; i < scan->set.count; i++)
            if (!follow_burst(scan, &scan->rows[i], row_of(scan, i), scan->piece_start, error))
                return false;
        if (scan->held < scan->piece_samples)
            break;
        seen = scan->held -= step;
        scan->piece_start += step;
        memmove(scan->piece, scan->piece + step, seen * sizeof *scan->piece);
        if (!fill_piece(scan, error))
            return false;
    }
    for (int i = 0; i < scan->set.count; i++)
        if (!follow_burst(scan, &scan->rows[i], (scan_row){0}, UINT64_MAX, error))
            return false;
    progress_clear(&scan->bar);
    fprintf(stderr,
            "multicode scan: found %" PRIu64 " burst%s, in %" PRIu64 " samples and within %g Hz\n",
            scan->table.rows, scan->table.rows == 1 ? "" : "s",
            scan->piece_start + scan->held - scan->skipped, scan->max_offset);
    return true;
}

int run_scan(int argc, char **argv)
{
    mcode_error error = {0};
    scanner *scan = mcode_allocate(1, sizeof *scan, &error);
    if (!scan)
        return exit_status("scan", &error);
    if (parse(scan, argc, argv, &error) && load_code_set(scan->code_name, &scan->set, &error) &&
        plan_pieces(scan, &error) && fill_piece(scan, &error) && open_table(scan, &error))
        (scan->table.has_bursts ? list_bursts : list_codes)(scan, &error);
    mcode_file_close(&scan->table.csv, unless_failed(&error));
    mcode_recording_destroy(scan->recording);
    free(scan->rows);
    free(scan->found);
    free(scan->piece);
    free(scan->input.samples);
    free(scan->set.codes);
    free(scan);
    return exit_status("scan", &error);
}
