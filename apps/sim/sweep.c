#include "sim/sweep.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/progress.h"
#include "commands.h"

#include <string.h>
#include <unistd.h>

enum { DEFAULT_ERRORS = 100, MAX_POINTS = 10000 };

static const char *const metrics[MCODE_UNITS] = {"ber", "fer", "ser"};

static const char *const unit_columns[MCODE_UNITS][5] = {
    {"bits", "bit_errors", "ber", "ber_low", "ber_high"},
    {"frames", "frame_errors", "fer", "fer_low", "fer_high"},
    {"symbols", "symbol_errors", "ser", "ser_low", "ser_high"},
};

void add_receiver_option(sweep *s)
{
    s->receivers = (sweep_axis){{"receiver", .help = "which ones run, all on the same signals"},
                                "receiver",
                                s->default_receivers,
                                .names = s->runner.experiment->receivers};
    add_axis_option(&s->syntax, &s->receivers);
}

bool parse_sweep(sweep *s, int argc, char **argv, mcode_error *error)
{
    s->default_errors = s->default_errors ? s->default_errors : DEFAULT_ERRORS;
    snprintf(s->errors_help, sizeof s->errors_help,
             "stop a point when each receiver has this many wrong frames (default %d)",
             (int)s->default_errors);
    const command_option stopping[] = {
        {"bits", "N", "at least this many a point, with no early stop unless --errors is given",
         .count = &s->runner.bits, .low = 1, .high = 1e15},
        {"errors", "N", s->errors_help, .count = &s->runner.errors, .low = 1, .high = 1e15},
    };
    const command_option running[] = {
        {"threads", "N", "(default: one for each core, or 1 under MPI)", .whole = &s->threads,
         .low = 1, .high = MCODE_MAX_THREADS},
        {"resume", NULL, "keep the finished points of --csv, and do the rest", .flag = &s->resume},
        {"metric", "NAME", "for the table and the plot: ber, fer, or where it is counted ser",
         .text = &s->metric},
    };
    add_receiver_option(s);
    add_options(&s->syntax, stopping, MCODE_COUNT(stopping));
    s->setting_count = s->syntax.option_count;
    for (; s->axis_count < MCODE_MAX_AXES && s->axes[s->axis_count].column; s->axis_count++)
        add_axis_option(&s->syntax, &s->axes[s->axis_count]);
    add_options(&s->syntax, running, MCODE_COUNT(running));
    add_output_options(&s->syntax, &s->output);
    return parse_command_line(&s->syntax, argc, argv, error);
}

typedef struct {
    sweep *sweep;
    size_t point_count;
    mcode_unit metric;
    result_file results;
    bool is_kept[MAX_POINTS];
} sweep_run;

mcode_point point_at(const sweep *s, size_t index)
{
    mcode_point point = {.settings = s->settings, .receiver_count = s->receivers.count};
    for (size_t i = 0; i < s->receivers.count; i++)
        point.receivers[i] = (size_t)s->receivers.values[i];
    for (size_t i = s->axis_count; i-- > 0; index /= s->axes[i].count)
        point.axis[i] = s->axes[i].values[index % s->axes[i].count];
    return point;
}

/* The cells that say which row this is. */
static table_row key_of(const sweep *s, const mcode_point *point, size_t place)
{
    table_row row = {0};
    format_axis_value(&s->receivers, s->receivers.values[place], add_cell(&row, "receiver", true),
                      CELL_SIZE);
    for (size_t i = 0; i < s->axis_count; i++) {
        const sweep_axis *axis = &s->axes[i];
        const bool on_screen = axis->count > 1 || (i + 1 == s->axis_count && axis->text);
        if (is_shown(axis))
            format_axis_value(axis, point->axis[i], add_cell(&row, axis->column, on_screen),
                              CELL_SIZE);
    }
    return row;
}

table_row row_of(const sweep *s, mcode_unit metric, const mcode_point *point, size_t place,
                 const mcode_tally *tally)
{
    const mcode_experiment *experiment = s->runner.experiment;
    const mcode_tally *counted = tally ? tally : &(const mcode_tally){0};
    table_row row = key_of(s, point, place);
    for (mcode_unit unit = 0; unit < (experiment->counts_symbols ? MCODE_UNITS : MCODE_SYMBOLS);
         unit++) {
        const mcode_error_rate rate = mcode_tally_rate(counted, unit);
        const double values[] = {counted->count[unit], counted->errors[unit], rate.rate, rate.low,
                                 rate.high};
        for (size_t i = 0; i < MCODE_COUNT(values); i++)
            add_number(&row, unit_columns[unit][i], unit == metric, values[i]);
    }
    double extras[MCODE_MAX_EXTRAS];
    for (size_t i = 0; i < MCODE_MAX_EXTRAS; i++)
        extras[i] = NAN;
    if (tally && experiment->extras)
        experiment->extras(point, point->receivers[place], tally, extras);
    for (size_t i = 0; i < mcode_list_length(experiment->extra_columns); i++) {
        const char *column = experiment->extra_columns[i];
        const bool is_theory = strncmp(column, "theory_", 7) == 0;
        add_number(&row, column, !is_theory || strcmp(column + 7, metrics[metric]) == 0, extras[i]);
    }
    return row;
}

/* The plot runs along the axis with the most values. */
static void choose_plot_axes(sweep *s)
{
    plot_request *plot = &s->output.plot;
    const sweep_axis *along = NULL;
    for (const sweep_axis *axis = s->axes; axis < s->axes + s->axis_count; axis++)
        if (!axis->names && axis->text && (!along || axis->count >= along->count))
            along = axis;
    plot->x = along ? along->column : "";
    plot->y = s->metric;
    size_t used = (size_t)snprintf(plot->curves, sizeof plot->curves, "receiver");
    for (const sweep_axis *axis = s->axes; axis < s->axes + s->axis_count; axis++)
        if (axis != along && is_shown(axis))
            used += (size_t)snprintf(plot->curves + used, sizeof plot->curves - used, ",%s",
                                     axis->column);
}

bool choose_metric(const sweep *s, mcode_unit *chosen, mcode_error *error)
{
    const mcode_experiment *experiment = s->runner.experiment;
    size_t metric = MCODE_BITS;
    bool is_extra = false;
    for (size_t i = 0; i < mcode_list_length(experiment->extra_columns); i++)
        is_extra |= strcmp(s->metric, experiment->extra_columns[i]) == 0;
    const bool known =
        is_extra ||
        mcode_find_name("--metric", s->metric, metrics,
                        experiment->counts_symbols ? MCODE_UNITS : MCODE_SYMBOLS, &metric, error);
    *chosen = (mcode_unit)metric;
    return known;
}

int receiver_name_width(const sweep *s)
{
    size_t width = strlen("receiver");
    for (size_t i = 0; i < s->receivers.count; i++)
        width = MCODE_MAX(width, strlen(s->receivers.names[(size_t)s->receivers.values[i]]));
    return (int)width;
}

size_t thread_count(const sweep *s)
{
    const long cores = s->runner.cluster.uses_mpi ? 1 : sysconf(_SC_NPROCESSORS_ONLN);
    return (size_t)(s->threads ? s->threads : MCODE_CLAMP(cores, 1, MCODE_MAX_THREADS));
}

static bool plan_points(sweep_run *run, mcode_error *error)
{
    sweep *s = run->sweep;
    const mcode_experiment *experiment = s->runner.experiment;
    if (!parse_axis(&s->receivers, error) || !choose_metric(s, &run->metric, error))
        return false;
    run->point_count = 1;
    for (size_t i = 0; i < s->axis_count; i++) {
        if (!parse_axis(&s->axes[i], error))
            return false;
        run->point_count *= s->axes[i].count;
        if (run->point_count > MAX_POINTS)
            return MCODE_INVALID(error, "a sweep has at most %d points", MAX_POINTS);
    }
    for (size_t i = 0; i < run->point_count; i++) {
        const mcode_point point = point_at(s, i);
        mcode_trial_plan plan;
        if (!experiment->plan(&point, &plan, error))
            return false;
    }

    if (!s->runner.bits) {
        s->runner.bits = s->default_bits;
        s->runner.errors = s->runner.errors ? s->runner.errors : s->default_errors;
    }
    s->runner.threads = thread_count(s);
    s->runner.seed = s->output.seed;
    choose_plot_axes(s);
    return record_settings(&s->syntax, s->setting_count, &s->output, error);
}

static bool start_output(sweep_run *run, mcode_error *error)
{
    const sweep *s = run->sweep;
    const mcode_point first = point_at(s, 0);
    const table_row titles = row_of(run->sweep, run->metric, &first, 0, NULL);
    if (!open_outputs(&s->output, &run->results, &titles, s->resume, s->receivers.count, error))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < run->point_count; i++) {
        const mcode_point point = point_at(s, i);
        const table_row key = key_of(s, &point, 0);
        run->is_kept[i] = results_hold(&run->results, &key);
        kept += run->is_kept[i];
    }
    if (s->resume)
        fprintf(stderr, "multicode %s: %zu of the %zu points are already done\n", s->syntax.name,
                kept, run->point_count);
    if (kept < run->point_count)
        show_row(&s->output, &titles, true, receiver_name_width(run->sweep));
    return true;
}

static bool write_point(sweep_run *run, const mcode_point *point, const mcode_tally *tallies,
                        mcode_error *error)
{
    table_row rows[MCODE_MAX_RECEIVERS];
    for (size_t i = 0; i < point->receiver_count; i++) {
        rows[i] = row_of(run->sweep, run->metric, point, i, &tallies[i]);
        results_add(&run->results, &rows[i]);
    }
    const bool written = results_flush(&run->results, error);
    for (size_t i = 0; i < point->receiver_count; i++)
        show_row(&run->sweep->output, &rows[i], false, receiver_name_width(run->sweep));
    return written;
}

/* Only rank 0 touches files and the screen. */
static bool run_points(sweep_run *run, mcode_error *error)
{
    mcode_runner runner = run->sweep->runner;
    const bool leads = runner.cluster.rank == 0;
    if (!mcode_cluster_agree(&runner.cluster, !leads || start_output(run, error), error))
        return false;
    mcode_cluster_share(&runner.cluster, run->is_kept, sizeof run->is_kept);
    size_t to_do = 0;
    for (size_t i = 0; i < run->point_count; i++)
        to_do += !run->is_kept[i];
    progress_bar bar;
    progress_start(&bar, to_do, leads);
    runner.on_progress = progress_show;
    runner.context = &bar;
    for (size_t i = 0; i < run->point_count; i++) {
        if (run->is_kept[i])
            continue;
        const mcode_point point = point_at(run->sweep, i);
        mcode_tally tallies[MCODE_MAX_RECEIVERS];
        progress_begin_point(&bar);
        const bool ran = mcode_run_point(&runner, &point, tallies, error);
        progress_clear(&bar);
        if (!ran || !mcode_cluster_agree(&runner.cluster,
                                         !leads || write_point(run, &point, tallies, error), error))
            return false;
    }
    return !leads || draw_plot(&run->sweep->output.plot, &run->results, error);
}

bool run_sweep(sweep *s, mcode_error *error)
{
    sweep_run run = {.sweep = s};
    const bool ok = plan_points(&run, error) && run_points(&run, error);
    return results_close(&run.results, unless_failed(error)) && ok;
}
