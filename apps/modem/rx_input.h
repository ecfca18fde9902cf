/* Where `rx` gets its samples: a recording, a pipe or a radio. It can keep a copy of them. */
#ifndef MCODE_APPS_MODEM_RX_INPUT_H
#define MCODE_APPS_MODEM_RX_INPUT_H

#include "io/recordings.h"
#include "io/timeline.h"
#include "modem/rx_record.h"
#include "radio/options.h"
#include "radio/reader.h"

/* Starts zeroed, but for the options. */
typedef struct {
    const char *command; /* for messages */
    const char *name;
    const char *format;
    int antennas; /* 0 for those that a recording has */
    int channel;  /* below 0 unless one was picked */
    double duration;
    const char *max_cfo_text;
    bool is_quiet;
    mcode_radio_settings settings;
    mcode_rates rates;

    double max_cfo; /* as in mcode_receiver_config */
    mcode_recording *recording;
    mcode_radio radio;
    mcode_radio_reader reader;
    rx_source source;
    rx_record record;
    mcode_timeline timeline;
    uint64_t capture_start; /* of a recording */
    mcode_error failure;    /* It has ended the input, and is told after what came before it. */
    bool lacks_rate;        /* these two are set if that leaves the samples a chip to be assumed */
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
    mcode_time time;
} rx_input;

void add_rx_input_options(command_syntax *syntax, rx_input *input);
/* Settles the rates, the antennas and the range of offsets. */
bool rx_input_open(rx_input *input, mcode_file_set *files, mcode_error *error);
/* After the files have been opened. */
bool rx_input_start(rx_input *input, mcode_error *error);
/* Returns false at the end, when told to stop, and on a failure, which rx_input_close gives. */
bool rx_input_next(rx_input *input);
/* Tells when a recent sample was taken, and where it lies in the file that annotations describe. */
mcode_timeline_mark rx_input_locate(const rx_input *input, uint64_t sample);
/* Returns the offset for a receiver, in cycles per chip. A real-valued input is its own mirror
 * image, so there `mirrored` only says which of its two sides to take. */
double rx_input_offset(const rx_input *input, bool mirrored);
/* Says that no such thing was found, and what to check. */
void rx_input_explain_silence(const rx_input *input, const char *thing, const char *more_advice);
/* Of the samples, for annotations. */
json_t *rx_input_metadata(const rx_input *input);
void rx_input_close(rx_input *input, mcode_error *error);

#endif
