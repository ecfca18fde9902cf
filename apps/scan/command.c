#include "scan/scan.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/options.h"
#include "commands.h"
#include "scan/code_set.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define USUAL_OFFSET 0.02 /* of the chip rate */

enum { USUAL_CHIPS = 16384 };

typedef struct {
    const char *code_name;
    double sample_rate;
    double chip_rate;
    double max_offset;
    int periods;
    uint64_t skipped;
    const char *format;
    const char *input_name;
    const char *csv_name;

    code_set set;
    mcode_recording *recording;

    mcode_file csv;
    mcode_scan_input input;
    mcode_code_signal *found;
} scanner;

static bool parse(scanner *scan, int argc, char **argv, mcode_error *error)
{
    scan->max_offset = NAN;
    const command_option options[] = {
        {"codes", "SET", "gps, gold:N of degree N, or a file with one code to a line",
         .text = &scan->code_name},
        {"rate", "HZ", "the sample rate, unless the recording states it",
         .number = &scan->sample_rate, .low = 1, .high = 1e12},
        {"chip-rate", "HZ", "the codes' chip rate", .number = &scan->chip_rate, .low = 1,
         .high = 1e12},
        {"max-offset", "HZ", "the carrier offsets to search (default: 2% of the chip rate)",
         .number = &scan->max_offset, .high = 1e12},
        {"periods", "N", "of the code to sum; more find weaker signals (default: 16,384 chips)",
         .whole = &scan->periods, .low = 1, .high = MCODE_MAX_SCAN_PERIODS},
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
    if (!scan->recording)
        return false;
    scan->sample_rate =
        scan->sample_rate > 0 ? scan->sample_rate : scan->recording->info.sample_rate;
    if (!scan->code_name || scan->sample_rate == 0 || scan->chip_rate == 0)
        return MCODE_INVALID(error, "--codes, --rate and --chip-rate must all be given");
    scan->input.samples_per_chip = scan->sample_rate / scan->chip_rate;
    if (isnan(scan->max_offset))
        scan->max_offset = USUAL_OFFSET * scan->chip_rate;
    return mcode_check_range("--rate over --chip-rate", scan->input.samples_per_chip, 0.5, 4096,
                             error) &&
           mcode_check_range("--max-offset", scan->max_offset, 0, scan->sample_rate / 2, error);
}

static bool read_piece(scanner *scan, mcode_error *error)
{
    mcode_scan_input *input = &scan->input;

    input->chips = scan->set.chips;
    const double period = mcode_scan_period(input);
    const double most = fmin(floor(MCODE_MAX_SCAN_SAMPLES / period), MCODE_MAX_SCAN_PERIODS);
    if (scan->periods > most)
        return MCODE_INVALID(error, "--periods must be at most %.0f here, for %d samples in all",
                             most, MCODE_MAX_SCAN_SAMPLES);
    const double periods =
        scan->periods ? scan->periods : fmin(ceil((double)USUAL_CHIPS / scan->set.chips), most);
    const size_t wanted = (size_t)ceil(periods * period);
    input->samples = mcode_allocate(wanted, sizeof *input->samples, error);
    if (!input->samples)
        return false;
    for (uint64_t to_skip = scan->skipped; input->count < wanted;) {
        const mcode_complex *samples = NULL;
        size_t count = 0;
        if (!mcode_recording_read(scan->recording, MCODE_SAMPLE_BATCH, &samples, &count, error))
            return false;
        if (count == 0)
            break;
        const size_t passed = MCODE_MIN(to_skip, count);
        const size_t taken = MCODE_MIN(count - passed, wanted - input->count);
        memcpy(input->samples + input->count, samples + passed, taken * sizeof *input->samples);
        input->count += taken;
        to_skip -= passed;
    }
    warn_of_recording("scan", scan->recording);
    return (double)input->count >= floor(period) ||
           MCODE_FAIL(error, MCODE_IO_FAILED,
                      "%.800s has %zu samples to scan, and one period of the code takes %.0f",
                      scan->recording->file.name, input->count, period);
}

static bool open_csv(scanner *scan, mcode_error *error)
{
    mcode_file_set files = {0};
    mcode_recording_protect(scan->recording, &files);
    mcode_file_set_add_output(&files, &scan->csv, scan->csv_name);
    if (scan->set.is_file && mcode_names_same_file(scan->csv_name, scan->code_name))
        return MCODE_INVALID(error, "--csv names the file of --codes");
    return mcode_file_set_open(&files, error);
}

static int stronger_first(const void *a, const void *b)
{
    const double first = ((const mcode_code_signal *)a)->power;
    const double second = ((const mcode_code_signal *)b)->power;
    return (first < second) - (first > second);
}

static bool write_line(const scanner *scan, const char *line, mcode_error *error)
{
    return !scan->csv_name || mcode_file_write(&scan->csv, line, strlen(line), error);
}

static void tell(scanner *scan, mcode_error *error)
{
    FILE *table = scan->csv.is_standard ? stderr : stdout;
    int count = 0;
    qsort(scan->found, scan->set.count, sizeof *scan->found, stronger_first);
    if (!write_line(scan, "code,offset_hz,sample,strength\n", error))
        return;
    for (; count < scan->set.count && scan->found[count].code; count++) {
        const mcode_code_signal *signal = &scan->found[count];
        const int number =
            scan->set.first_number + (int)((signal->code - scan->set.codes) / scan->set.chips);
        const double offset = signal->frequency * scan->sample_rate;
        const unsigned long long sample = scan->skipped + signal->start;
        const double strength = signal->power / signal->floor;
        char line[128];
        snprintf(line, sizeof line, "%d,%.7g,%llu,%.2f\n", number, offset, sample, strength);
        if (!write_line(scan, line, error))
            return;
        if (count == 0)
            fputs("code    offset_hz       sample   strength\n", table);
        fprintf(table, "%4d %12.1f %12llu %10.1f\n", number, offset, sample, strength);
    }
    if (fflush(table) != 0)
        mcode_set_error(error, MCODE_IO_FAILED, "cannot write the table");
    fprintf(stderr, "multicode scan: found %d of %d codes, in %zu samples and within %g Hz\n",
            count, scan->set.count, scan->input.count, scan->max_offset);
}

int run_scan(int argc, char **argv)
{
    mcode_error error = {0};
    scanner *scan = mcode_allocate(1, sizeof *scan, &error);
    if (!scan)
        return exit_status("scan", &error);
    if (parse(scan, argc, argv, &error) && load_code_set(scan->code_name, &scan->set, &error) &&
        read_piece(scan, &error) && open_csv(scan, &error))
        scan->found = mcode_allocate(scan->set.count, sizeof *scan->found, &error);
    if (scan->found && mcode_scan(&scan->input, scan->set.codes, scan->set.count,
                                  scan->max_offset / scan->sample_rate, scan->found, &error))
        tell(scan, &error);
    mcode_file_close(&scan->csv, unless_failed(&error));

    mcode_recording_destroy(scan->recording);
    free(scan->found);
    free(scan->input.samples);
    free(scan->set.codes);
    free(scan);
    return exit_status("scan", &error);
}
