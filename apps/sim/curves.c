/* `sim papr` and `sim spectrum`: one curve for each signal, with no errors to count. */
#include "base/numeric.h"
#include "commands.h"
#include "sim/envelope_statistics.h"
#include "sim/experiments.h"
#include "sim/output.h"

#include <stdlib.h>

typedef struct {
    command_syntax syntax;
    sim_output output;
    mcode_envelope_scenario scenario;
    double backoff_db;
    uint64_t chips;
    mcode_envelope_signal *envelope;
    result_file results;
} curve_run;

/* Adds a signal's rows, and returns the cells that sum it up. */
typedef bool curve_maker(curve_run *run, size_t signal, table_row *summary, mcode_error *error);

static table_row row_named(size_t signal)
{
    table_row row = {0};
    snprintf(add_cell(&row, "signal", true), CELL_SIZE, "%s", mcode_envelope_names[signal]);
    return row;
}

static table_row curve_row(const curve_run *run, size_t signal, double x, double y)
{
    table_row row = row_named(signal);
    add_number(&row, run->output.plot.x, true, x);
    add_number(&row, run->output.plot.y, true, y);
    return row;
}

static uint64_t periods_of(const curve_run *run)
{
    return (run->chips + MCODE_ENVELOPE_CHIPS - 1) / MCODE_ENVELOPE_CHIPS;
}

static bool make_distribution(curve_run *run, size_t signal, table_row *summary, mcode_error *error)
{
    (void)error;
    mcode_power_distribution distribution;
    mcode_measure_power_distribution(run->envelope, signal, periods_of(run), run->output.seed,
                                     &distribution);
    double rarely_above_db = 0;
    for (size_t level = 0; level < MCODE_POWER_LEVELS; level++) {
        const double share = distribution.share_above[level];
        const table_row row = curve_row(run, signal, (double)level * MCODE_POWER_STEP_DB, share);
        results_add(&run->results, &row);
        rarely_above_db += share > 1e-3 ? MCODE_POWER_STEP_DB : 0;
        if (share == 0)
            break;
    }
    add_number(summary, "db_for_0.1%", true,
               fmin(rarely_above_db, round(100 * distribution.peak_db) / 100));
    add_number(summary, "peak_db", true, round(100 * distribution.peak_db) / 100);
    return true;
}

static bool make_spectrum(curve_run *run, size_t signal, table_row *summary, mcode_error *error)
{
    mcode_spectrum spectrum;
    if (!mcode_measure_spectrum(run->envelope, signal, run->backoff_db, periods_of(run),
                                run->output.seed, &spectrum, error))
        return false;
    for (size_t bin = 0; bin < MCODE_SPECTRUM_BINS; bin++) {
        const table_row row =
            curve_row(run, signal, mcode_spectrum_frequency(bin), spectrum.density_db[bin]);
        results_add(&run->results, &row);
    }
    add_number(summary, "aclr_db", true, round(10 * spectrum.aclr_db) / 10);
    return true;
}

static bool make_curves(curve_run *run, curve_maker *make, mcode_error *error)
{
    const table_row titles = curve_row(run, 0, 0, 0);
    run->envelope = mcode_envelope_create(&run->scenario, error);
    if (!run->envelope || !open_outputs(&run->output, &run->results, &titles, false, 1, error))
        return false;
    for (size_t signal = 0; signal < MCODE_ENVELOPE_SIGNALS; signal++) {
        table_row summary = row_named(signal);
        if (!make(run, signal, &summary, error) || !results_flush(&run->results, error))
            return false;
        if (signal == 0)
            show_row(&run->output, &summary, true, 18);
        show_row(&run->output, &summary, false, 18);
    }
    return draw_plot(&run->output.plot, &run->results, error);
}

static void run_curves(curve_run *run, curve_maker *make, const sweep_driver *driver, int argc,
                       char **argv, mcode_error *error)
{
    run->chips = 4000000;
    const command_option length = {"chips",  "N",         "of each signal", .count = &run->chips,
                                   .low = 1, .high = 1e12};
    add_options(&run->syntax, &length, 1);
    const size_t setting_count = run->syntax.option_count;
    add_output_options(&run->syntax, &run->output);
    if (parse_command_line(&run->syntax, argc, argv, error) && driver->cluster.rank == 0 &&
        record_settings(&run->syntax, setting_count, &run->output, error))
        make_curves(run, make, error);
    results_close(&run->results, unless_failed(error));
    free(run->envelope);
}

void sim_papr(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    curve_run run = {
        .syntax =
            {"sim papr",
             "How often a multicode signal's power lies above its mean, and by how much: with and\n"
             "without precoding, as chips and as shaped pulses.",
             "multicode sim papr --m 16 --plot papr.png"},
        .output.plot = {.title = "Peak-to-average power", "level_db", "share_above", "signal"},
    };
    add_envelope_options(&run.syntax, &run.scenario, false);
    run_curves(&run, make_distribution, driver, argc, argv, error);
}

void sim_spectrum(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    curve_run run = {
        .syntax =
            {"sim spectrum",
             "The spectrum of a multicode signal through a saturating amplifier: with and without\n"
             "precoding, with the chips amplified or, for -shaped, the pulses.",
             "multicode sim spectrum --backoff 3 --plot spectrum.png"},
        .output.plot = {.title = "Spectral regrowth", "frequency", "density_db", "signal"},
        .backoff_db = 5,
    };
    const command_option backoff = {
        "backoff",  "DB",       "from the mean input up to saturation", .number = &run.backoff_db,
        .low = -40, .high = 100};
    add_envelope_options(&run.syntax, &run.scenario, true);
    add_options(&run.syntax, &backoff, 1);
    run_curves(&run, make_spectrum, driver, argc, argv, error);
}
