#include "base/error.h"
#include "base/numeric.h"
#include "base/signals.h"
#include "commands.h"
#include "measure/measure.h"
#include "measure/report.h"
#include "modem/rx_input.h"
#include "sim/experiments.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_BACKLOG 0.25 /* of a radio's buffer. Beyond it, bursts are skipped to save samples */
#define OVERTIME_SECONDS 1.0 /* that a radio listens past the sender's expected end */

typedef struct {
    measurement measurement;
    rx_input input;
    mcode_meter meter;
    measure_report report;
    bool is_announced;
    bool is_told_of_speed;
    bool found_none;
    double busy_seconds;
} receiving_end;

static bool parse(sweep *s, int argc, char **argv, mcode_error *error)
{
    receiving_end *rx = s->driver->context;
    mcode_measure_plan *plan = &rx->measurement.plan;
    const command_option options[] = {
        {"metric", "NAME",
         "for the table, the gap and the plot: ber, fer, or where it is counted ser",
         .text = &s->metric},
        {"threads", "N", "that simulate afterwards (default: one for each core)",
         .whole = &s->threads, .low = 1, .high = MCODE_MAX_THREADS},
        {"mirror", NULL, "I and Q are swapped; it is usually noticed without this",
         .flag = &plan->mirrored},
        {"no-mirror", NULL, "do not also listen with I and Q swapped",
         .flag = &plan->ignores_mirror},
    };
    s->syntax.description =
        "Counts each receiver's errors on the bursts of 'multicode measure tx', against the "
        "measured\n"
        "Eb/N0, and simulates the same on the measured channel. The sender tells it --levels and\n"
        "--frames. INPUT is a recording, or a radio named uhd:ARGS or soapy:ARGS, which needs "
        "--freq.";
    s->syntax.example =
        "multicode measure rx mdmc --freq 433.92M --csv air.csv --plot air.png uhd:";
    s->syntax.input = &rx->input.name;
    add_measure_options(s, &rx->measurement, "rx", argv[0]);
    add_output_options(&s->syntax, &s->output);
    add_options(&s->syntax, options, MCODE_COUNT(options));
    add_rx_input_options(&s->syntax, &rx->input);
    return parse_command_line(&s->syntax, argc, argv, error);
}

static bool open_all(receiving_end *rx, sweep *s, mcode_error *error)
{
    rx_input *input = &rx->input;
    mcode_measure_plan *plan = &rx->measurement.plan;
    mcode_file_set files = {0};
    rx->report.sweep = s;
    rx->report.meter = &rx->meter;
    if (!plan_measurement(s, &rx->measurement, error) ||
        !choose_metric(s, &rx->report.metric, error) || !rx_input_open(input, &files, error))
        return false;
    plan->samples_per_chip = input->rates.per_chip;
    plan->offset = rx_input_offset(input, plan->mirrored);
    plan->ignores_mirror |= input->source.format.is_real;
    plan->max_cfo = input->max_cfo;
    plan->antennas = input->antennas;
    if (!mcode_meter_init(&rx->meter, plan, error) || !mcode_file_set_spares(&files, "-", error) ||
        !mcode_file_set_spares(&files, s->output.csv, error) ||
        !mcode_file_set_spares(&files, s->output.plot.file, error))
        return false;
    if (input->radio.device)
        describe_radio("measure", &input->radio, false);
    catch_stop_signals();
    return report_open(&rx->report, error) && mcode_file_set_open(&files, error) &&
           rx_input_start(input, error);
}

static double sample_rate_of(const rx_input *input)
{
    return input->rates.sample_rate > 0 ? input->rates.sample_rate
                                        : USUAL_CHIP_RATE * input->rates.per_chip;
}

static void tell_if_too_slow(receiving_end *rx)
{
    const double speed = (double)rx->input.sample_count / rx->busy_seconds;
    const bool is_sure = rx->input.sample_count > (uint64_t)sample_rate_of(&rx->input) / 4;
    if (rx->is_told_of_speed ||
        !(rx->meter.results->is_behind || (is_sure && speed < sample_rate_of(&rx->input))))
        return;
    rx->is_told_of_speed = true;
    report_clear_line(&rx->report);
    fprintf(stderr,
            "multicode measure: warning: these receivers cannot keep up with a radio at %.3g MS/s, "
            "where bursts "
            "are then skipped; choose fewer with --receiver, or keep the samples with --record and "
            "measure the file\n",
            sample_rate_of(&rx->input) / 1e6);
}

static bool take_news(receiving_end *rx, const sweep *s, mcode_error *error)
{
    if (!rx->meter.has_news)
        return true;
    rx->meter.has_news = false;
    report_clear_line(&rx->report);
    rx->is_announced |= heed_announcement(s, &rx->measurement, rx->meter.announcement, error);
    return error->status == MCODE_OK;
}

static bool receive_all(receiving_end *rx, const sweep *s, mcode_error *error)
{
    rx_input *input = &rx->input;
    while (rx_input_next(input)) {
        const double start = mcode_read_clock(CLOCK_THREAD_CPUTIME_ID);
        rx->meter.results->is_behind = !input->recording && s->runner.experiment->send &&
                                       mcode_radio_reader_backlog(&input->reader) > MOST_BACKLOG;
        if (!mcode_meter_push(&rx->meter, input->samples, input->count, error) ||
            !take_news(rx, s, error))
            break;
        rx->busy_seconds += mcode_read_clock(CLOCK_THREAD_CPUTIME_ID) - start;
        tell_if_too_slow(rx);
        report_show(&rx->report);
        if (!input->recording &&
            mcode_meter_overtime(&rx->meter) > OVERTIME_SECONDS * input->rates.sample_rate)
            break;
    }
    mcode_radio_reader_stop(&input->reader);
    report_end_level(&rx->report);
    mcode_meter_flush(&rx->meter);
    report_clear_line(&rx->report);
    return error->status == MCODE_OK && take_news(rx, s, error);
}

static void warn(uint64_t count, const char *what)
{
    if (count > 0)
        fprintf(stderr, "multicode measure: warning: %s: %" PRIu64 "\n", what, count);
}

static bool tell_troubles(receiving_end *rx, mcode_error *error)
{
    const mcode_measure_results *results = rx->meter.results;
    uint64_t skipped = 0;
    for (size_t i = 0; i < results->point_count; i++)
        skipped += results->points[i]->skipped;
    if (rx->input.recording)
        warn_of_recording("measure", rx->input.recording);
    if (results->found == 0 && results->foreign > 0)
        return MCODE_INVALID(error,
                             "the sender has other settings, and its announcement of them was "
                             "not heard; give both ends the same options and --seed");
    rx->found_none = results->found == 0;
    if (rx->found_none && rx->input.failure.status != MCODE_OK)
        return true;
    if (rx->found_none)
        rx_input_explain_silence(&rx->input, "burst of 'measure tx'", "");
    else if (!rx->is_announced)
        fputs("multicode measure: warning: no announcement was heard, so --levels and --frames are "
              "taken to be the sender's\n",
              stderr);
    warn(results->foreign, "bursts that other settings made, and that are left out");
    warn(results->restarts, results->runs_apart > 1
                                ? "times that the sender started again"
                                : "times that the sender started again; the runs are added up");
    warn(results->runs_apart > 1 ? results->runs_apart : 0,
         "runs that differ in their SNR or levels, and so have rows of their own");
    warn(results->runs_left_out, "runs that are left out, for lack of room");
    warn(skipped, "bursts that were skipped, for lack of time");
    warn(rx->input.overflows, "overflows, whose bursts count as missed");
    warn(results->taps_needed, "these receivers cannot allow for all of the link's taps");
    return true;
}

static bool run(sweep *s, mcode_error *error)
{
    receiving_end *rx = s->driver->context;
    bool ok = open_all(rx, s, error);
    if (ok) {
        ok = receive_all(rx, s, error) && tell_troubles(rx, error);
        /* What was counted before a failure is kept. */
        if (ok || rx->meter.results->found > 0)
            ok &= report_finish(&rx->report, ok ? error : &(mcode_error){0});
    }
    mcode_meter_release(&rx->meter);
    return results_close(&rx->report.results, unless_failed(error)) && ok;
}

int measure_rx(sweep_driver *driver, int argc, char **argv)
{
    mcode_error error = {0};
    receiving_end *rx = driver->context = mcode_allocate(1, sizeof *rx, &error);
    if (!rx)
        return exit_status("measure", &error);
    rx->input.command = "measure";
    driver->parse = parse;
    driver->run = run;
    run_experiment(driver, argc, argv, &error);
    const bool is_endless = rx->input.radio.device != NULL;
    rx_input_close(&rx->input, &error);
    const int status = rx->found_none && error.status == MCODE_OK ? STATUS_PACKETS_MISSING
                                                                  : exit_status("measure", &error);
    free(rx);
    return is_endless ? status : unless_stopped(status);
}
