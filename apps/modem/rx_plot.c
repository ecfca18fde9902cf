#include "modem/rx_plot.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/plotting.h"
#include "io/report.h"

#include <stdlib.h>

enum { MOST_BURSTS = 2048 };

bool rx_plot_open(rx_plot *plot, const mcode_file_set *files, mcode_error *error)
{
    if (!plot->name)
        return true;
    plot->stride = 1;
    plot->bursts = json_array();
    mcode_spectrogram_init(&plot->spectrogram, &plot->arena);
    return mcode_arena_check(&plot->arena, error) &&
           mcode_file_set_spares(files, plot->name, error) &&
           check_plot(plot->name, &(mcode_file){0}, error);
}

void rx_plot_add_samples(rx_plot *plot, const rx_input *input)
{
    if (plot->name)
        mcode_spectrogram_add(&plot->spectrogram, input->samples[0], input->count);
}

void rx_plot_add_burst(rx_plot *plot, const mcode_burst *burst, double chip_rate)
{
    if (!plot->name)
        return;
    for (size_t i = 0; i < burst->symbol_count; i++)
        plot->points[burst->ok][plot->point_count[burst->ok]++ % PLOTTED_POINTS] =
            burst->symbols[i];
    if (plot->burst_count == MOST_BURSTS * plot->stride) {
        for (size_t i = 1; i <= MOST_BURSTS / 2; i++)
            json_array_remove(plot->bursts, i);
        plot->stride *= 2;
    }
    if (plot->burst_count++ % plot->stride != 0)
        return;
    json_t *record = mcode_report_of(burst, chip_rate, (mcode_time){0});
    json_object_del(record, "payload");
    json_object_set_new(record, "evm", burst->symbols ? json_real(burst->evm) : NULL);
    json_object_set_new(record, "mirrored", json_boolean(burst->mirrored));
    json_array_append_new(plot->bursts, record);
}

static json_t *spectrogram_of(const mcode_spectrogram *spectrogram)
{
    json_t *decibels = json_array();
    for (size_t column = 0; column < mcode_spectrogram_columns(spectrogram); column++)
        for (size_t bin = 0; bin < MCODE_SPECTROGRAM_BINS; bin++)
            json_array_append_new(
                decibels, json_real(round(10 * mcode_to_db(mcode_spectrogram_power(spectrogram,
                                                                                   column, bin))) /
                                    10));
    return decibels;
}

/* Those that are not finite are left out, since JSON has no such numbers. */
static json_t *points_of(const rx_plot *plot, bool ok)
{
    json_t *points = json_array();
    for (size_t i = 0; i < MCODE_MIN(plot->point_count[ok], (uint64_t)PLOTTED_POINTS); i++)
        json_array_append_new(
            points, json_pack("[ff]", crealf(plot->points[ok][i]), cimagf(plot->points[ok][i])));
    return points;
}

bool rx_plot_draw(const rx_plot *plot, const rx_input *input, mcode_error *error)
{
    if (!plot->name)
        return true;
    json_t *all =
        json_pack("{sfsfsfsIsisIsosOsIsoso}", "sample_rate", input->rates.sample_rate,
                  "samples_per_chip", input->rates.per_chip, "offset", input->offset, "samples",
                  (json_int_t)input->sample_count, "bins", MCODE_SPECTROGRAM_BINS, "column_samples",
                  (json_int_t)plot->spectrogram.column_transforms * MCODE_SPECTROGRAM_BINS,
                  "spectrogram", spectrogram_of(&plot->spectrogram), "bursts", plot->bursts,
                  "stride", (json_int_t)plot->stride, "failed_points", points_of(plot, false),
                  "good_points", points_of(plot, true));
    char *text = json_dumps(all, JSON_COMPACT | JSON_REAL_PRECISION(10));
    json_decref(all);
    const char *const words[] = {input->recording ? mcode_base_name(input->recording->file.name)
                                                  : input->name,
                                 plot->name, NULL};
    const bool ok = text ? run_plot_script(RECORDING_SCRIPT, words, text, strlen(text), error)
                         : MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory for the plot");
    free(text);
    return ok;
}

void rx_plot_close(rx_plot *plot)
{
    json_decref(plot->bursts);
    mcode_arena_release(&plot->arena);
}
