#include "measure/report.h"

#include "base/numeric.h"
#include "base/progress.h"

#include <string.h>
#include <unistd.h>

#define SHOWING_SECONDS 0.25

enum { LIVE_WIDTH = 9 };

static const char *const simulated_columns[MCODE_UNITS] = {"sim_ber", "sim_fer", "sim_ser"};

static double rounded_db(double value)
{
    return round(100 * value) / 100 + 0.0;
}

static double level_db(const mcode_meter *meter, size_t level)
{
    return level < meter->plan->level_count ? meter->plan->levels_db[level] : NAN;
}

/* Before any run has ended, an empty level gives the titles. */
static const mcode_level_results *point_of(const measure_report *report, size_t index)
{
    const mcode_measure_results *results = report->meter->results;
    return index < results->point_count ? results->points[index] : results->levels;
}

static double gap_db(const measure_report *report, size_t level, size_t receiver)
{
    const mcode_level_results *point = point_of(report, level);
    const mcode_tally tally = mcode_meter_tally(report->meter, point, receiver);
    return mcode_reference_gap_db(&report->reference, receiver, report->metric,
                                  mcode_meter_axis_db(report->meter, point), &tally);
}

static table_row measured_row(const measure_report *report, size_t level, size_t receiver)
{
    const sweep *s = report->sweep;
    const mcode_meter *meter = report->meter;
    const mcode_level_results *results = point_of(report, level);
    const mcode_tally tally = mcode_meter_tally(meter, results, receiver);
    const char *axis_column = s->axes[s->axis_count - 1].column;
    mcode_point point = meter->plan->point;
    point.axis[s->axis_count - 1] = rounded_db(mcode_meter_axis_db(meter, results));
    table_row row = row_of(s, report->metric, &point, receiver, tally.clusters > 0 ? &tally : NULL);
    for (size_t i = row.count - mcode_list_length(s->runner.experiment->extra_columns);
         i < row.count; i++)
        row.on_screen[i] = false;
    for (size_t i = 0; i < row.count; i++)
        row.on_screen[i] = (row.on_screen[i] && !strstr(row.column[i], "_low") &&
                            !strstr(row.column[i], "_high")) ||
                           row.column[i] == axis_column;
    for (mcode_unit unit = 0;
         unit < (s->runner.experiment->counts_symbols ? MCODE_UNITS : MCODE_SYMBOLS); unit++)
        add_number(&row, simulated_columns[unit], unit == report->metric,
                   mcode_tally_rate(&report->reference.points[level].tallies[receiver], unit).rate);
    add_number(&row, "gap_db", true, rounded_db(gap_db(report, level, receiver)));
    add_number(&row, "level_db", true, results->level_db);
    add_number(&row, "bursts", false, (double)results->bursts);
    add_number(&row, "bursts_missed", true,
               (double)(results->sent - results->bursts - results->skipped));
    add_number(&row, "bursts_skipped", false, (double)results->skipped);
    add_number(&row, "run", meter->results->runs_apart > 1, (double)results->run);
    return row;
}

bool report_open(measure_report *report, mcode_error *error)
{
    sweep *s = report->sweep;
    plot_request *plot = &s->output.plot;
    plot->x = s->axes[s->axis_count - 1].column;
    plot->y = s->metric;
    snprintf(plot->curves, sizeof plot->curves, "receiver");
    report->is_live = isatty(STDERR_FILENO);
    const table_row titles = measured_row(report, 0, 0);
    return record_settings(&s->syntax, s->setting_count, &s->output, error) &&
           open_outputs(&s->output, &report->results, &titles, false, 1, error);
}

void report_clear_line(const measure_report *report)
{
    if (report->is_live)
        fputs("\r\033[K", stderr);
}

static int live_width(const char *title)
{
    return MCODE_MAX((int)strlen(title), LIVE_WIDTH);
}

static void show_level(measure_report *report, size_t level)
{
    const sweep *s = report->sweep;
    const mcode_level_results *results = &report->meter->results->levels[level];
    const mcode_point *point = &report->meter->plan->point;
    report_clear_line(report);
    if (!report->has_titles) {
        fprintf(stderr, "level_db %8s bursts", s->axes[s->axis_count - 1].column);
        for (size_t i = 0; i < point->receiver_count; i++)
            fprintf(stderr, " %*s", LIVE_WIDTH, s->receivers.names[point->receivers[i]]);
        fputc('\n', stderr);
        report->has_titles = true;
    }
    fputs("\033[?7l", stderr); /* a line that wrapped could not be cleared */
    fprintf(stderr, "%8g %8.2f %6.0f", level_db(report->meter, level),
            mcode_meter_axis_db(report->meter, results), (double)results->bursts);
    for (size_t i = 0; i < point->receiver_count; i++)
        fprintf(stderr, " %*.2e", live_width(s->receivers.names[point->receivers[i]]),
                mcode_tally_rate(&results->tallies[i], report->metric).rate);
    fputs("\033[?7h", stderr);
}

void report_end_level(measure_report *report)
{
    if (!report->is_live || report->meter->results->levels[report->live_level].bursts == 0)
        return;
    show_level(report, report->live_level);
    fputc('\n', stderr);
}

void report_show(measure_report *report)
{
    const mcode_measure_results *results = report->meter->results;
    const size_t level = results->latest / MCODE_MAX_LEVEL_BURSTS;
    if (!report->is_live)
        return;
    if (level != report->live_level)
        report_end_level(report);
    report->live_level = level;
    if (mcode_seconds() < report->next_showing)
        return;
    report->next_showing = mcode_seconds() + SHOWING_SECONDS;
    if (results->levels[level].bursts > 0)
        show_level(report, level);
    else if (results->found == 0)
        fputs("\rwaiting for the sender\033[K", stderr);
}

static bool write_rows(measure_report *report, mcode_error *error)
{
    if (!results_restart(&report->results, error))
        return false;
    for (size_t level = 0; level < report->meter->results->point_count; level++)
        for (size_t i = 0; i < report->meter->plan->point.receiver_count; i++) {
            const table_row row = measured_row(report, level, i);
            results_add(&report->results, &row);
        }
    return results_flush(&report->results, error);
}

static void tell_gap(const measure_report *report, size_t receiver)
{
    double sum = 0;
    double least = INFINITY;
    double most = -INFINITY;
    size_t count = 0;
    for (size_t level = 0; level < report->meter->results->point_count; level++) {
        const double gap = gap_db(report, level, receiver);
        sum += isnan(gap) ? 0 : gap;
        count += !isnan(gap);
        least = fmin(least, gap);
        most = fmax(most, gap);
    }
    const char *name =
        report->sweep->receivers.names[report->meter->plan->point.receivers[receiver]];
    if (count == 0)
        fprintf(stderr, "%s: no gap can be told, with so few errors or so flat a curve\n", name);
    else
        fprintf(stderr, "%s: a gap of %.2f dB from the simulation (%.2f to %.2f, at %zu level%s)\n",
                name, rounded_db(sum / (double)count), rounded_db(least), rounded_db(most), count,
                count == 1 ? "" : "s");
}

static void print_table(const measure_report *report)
{
    const sweep *s = report->sweep;
    const size_t receivers = report->meter->plan->point.receiver_count;
    for (size_t i = 0; i < receivers; i++)
        for (size_t level = 0; level < report->meter->results->point_count; level++) {
            const table_row row = measured_row(report, level, i);
            if (i + level == 0)
                show_row(&s->output, &row, true, receiver_name_width(s));
            show_row(&s->output, &row, false, receiver_name_width(s));
        }
    for (size_t i = 0; i < receivers; i++)
        tell_gap(report, i);
}

bool report_finish(measure_report *report, mcode_error *error)
{
    sweep *s = report->sweep;
    progress_bar bar;
    const mcode_runner runner = {
        .threads = thread_count(s), .on_progress = progress_show, .context = &bar};
    /* A second interrupt may end the simulation, so a file gets the measured part first. */
    if (!record_settings(&s->syntax, s->setting_count, &s->output, error) ||
        (results_can_restart(&report->results) && !write_rows(report, error)))
        return false;
    progress_start(&bar, 1, true);
    progress_begin_point(&bar);
    const bool ok =
        mcode_reference_simulate(&report->reference, report->meter, report->metric, &runner, error);
    progress_clear(&bar);
    if (!ok || !write_rows(report, error))
        return false;
    if (report->meter->results->found > 0)
        print_table(report);
    return draw_plot(&s->output.plot, &report->results, error);
}
