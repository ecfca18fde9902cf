/* Where `rx` gets its samples: a recording, a pipe or a radio. It can keep a copy of them. */
#ifndef MCODE_APPS_MODEM_RX_INPUT_H
#define MCODE_APPS_MODEM_RX_INPUT_H

#include "io/recorder.h"
#include "io/recordings.h"
#include "radio/options.h"
#include "radio/reader.h"

/* Starts zeroed, but for the options. */
typedef struct {
    const char *command; /* for messages */
    const char *name;
    const char *format;
    const char *record_name;
    int antennas; /* 0 for those that a recording has */
    int channel;  /* below 0 unless one was picked */
    double duration;
    bool is_quiet;
    mcode_radio_settings settings;
    mcode_rates rates;

    mcode_recording *recording;
    mcode_radio radio;
    mcode_radio_reader reader;
    mcode_recorder recorder;
    bool lacks_rate; /* these two are set if that leaves the samples a chip to be assumed */
    bool lacks_chip_rate;
    bool is_centre_given;
    double deadline;
    bool ended;
    uint64_t sample_count;
    uint64_t overflows;

    /* The latest samples. A radio or a pipe may give none for a while. */
    const mcode_complex *samples[MCODE_MAX_ANTENNAS];
    size_t count;
    double centre; /* Hz, or 0 */
    double offset; /* Hz */
} rx_input;

void add_rx_input_options(command_syntax *syntax, rx_input *input);
/* Settles the rates and the antennas. */
bool rx_input_open(rx_input *input, mcode_file_set *files, mcode_error *error);
/* After the files have been opened. */
bool rx_input_start(rx_input *input, mcode_error *error);
/* Returns false at the end, when told to stop, and on an error. */
bool rx_input_next(rx_input *input, mcode_error *error);
/* Says that no such thing was found, and what to check. */
void rx_input_explain_silence(const rx_input *input, const char *thing, const char *more_advice);
/* Of the samples, for annotations. */
json_t *rx_input_metadata(const rx_input *input);
void rx_input_close(rx_input *input, mcode_error *error);

#endif
