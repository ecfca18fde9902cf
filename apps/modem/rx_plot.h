/* `rx --plot`: gathers what python/multicode/plot_recording.py draws, in bounded memory. */
#ifndef MCODE_APPS_MODEM_RX_PLOT_H
#define MCODE_APPS_MODEM_RX_PLOT_H

#include "dsp/spectrogram.h"
#include "modem/rx_input.h"

#include <multicode/receiver.h>

enum { PLOTTED_POINTS = 3000 };

/* Starts zeroed, but for the name. Without one, these do nothing. */
typedef struct {
    const char *name;
    mcode_arena arena;
    mcode_spectrogram spectrogram;
    json_t *bursts;
    uint64_t burst_count;
    uint64_t stride; /* only each so many is kept */
    /* The latest, of failed bursts and of good ones. */
    mcode_complex points[2][PLOTTED_POINTS];
    uint64_t point_count[2];
} rx_plot;

/* `files` are the command's others. */
bool rx_plot_open(rx_plot *plot, const mcode_file_set *files, mcode_error *error);
void rx_plot_add_samples(rx_plot *plot, const rx_input *input);
void rx_plot_add_burst(rx_plot *plot, const mcode_burst *burst, double chip_rate);
bool rx_plot_draw(const rx_plot *plot, const rx_input *input, mcode_error *error);
void rx_plot_close(rx_plot *plot);

#endif
