/* The copy of its input that `rx` keeps with --record. */
#ifndef MCODE_APPS_MODEM_RX_RECORD_H
#define MCODE_APPS_MODEM_RX_RECORD_H

#include "io/recorder.h"

/* It starts zeroed, but for the first three. */
typedef struct {
    const char *command; /* for messages */
    const char *name;    /* NULL for no copy */
    const char *format;

    mcode_recorder recorder;
    bool is_dropping;
    bool has_waited;
    uint64_t dropped; /* samples */
    uint64_t gaps;
} rx_record;

/* What the samples came from. */
typedef struct {
    enum { RX_FROM_FILE, RX_FROM_PIPE, RX_FROM_RADIO } kind;
    mcode_sample_format format;
    mcode_integer_scale scale;
} rx_source;

bool rx_record_plan(rx_record *record, const mcode_sample_layout *layout, const rx_source *source,
                    mcode_file_set *files, mcode_error *error);
/* Decides whether the next samples are written. A radio cannot wait for the disk, so then the copy
 * gets a gap, and the receiver loses nothing. */
bool rx_record_admits(rx_record *record, const rx_source *source, size_t count);
void rx_record_close(rx_record *record, mcode_error *error);

#endif
