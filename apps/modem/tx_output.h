/* Where `tx` sends its samples: a file, a pipe or a radio. */
#ifndef MCODE_APPS_MODEM_TX_OUTPUT_H
#define MCODE_APPS_MODEM_TX_OUTPUT_H

#include "io/recorder.h"
#include "radio/options.h"
#include "radio/writer.h"

/* Starts zeroed. */
typedef struct {
    const char *command; /* for messages */
    const char *name;
    const char *format;
    mcode_radio_settings settings;
    mcode_rates rates;

    mcode_recorder recorder;
    mcode_radio radio;
    mcode_radio_writer writer;
} tx_output;

/* Settles the rates. Nothing is written or sent yet. */
bool tx_output_prepare(tx_output *output, mcode_file_set *files, mcode_error *error);
bool tx_output_start(tx_output *output, const mcode_file_set *files, mcode_error *error);
bool tx_output_write(tx_output *output, const mcode_complex *samples, size_t count,
                     mcode_error *error);
/* Keeps a radio fed until `input` has something. Returns false on an error, if it is told to stop,
 * and when mcode_seconds() reaches `until`. */
bool tx_output_wait(tx_output *output, const mcode_file *input, double until, mcode_error *error);
void tx_output_close(tx_output *output, mcode_error *error);

#endif
