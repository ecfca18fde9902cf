/* Writes samples in any of the formats that a recording is read from. Plan it, open the files of
 * the set, and start it. */
#ifndef MCODE_IO_RECORDER_H
#define MCODE_IO_RECORDER_H

#include "io/sigmf.h"

/* Starts zeroed. */
typedef struct {
    mcode_container container;
    mcode_sample_layout layout;
    char data_name[MCODE_LONGEST_NAME];
    char meta_name[MCODE_LONGEST_NAME];
    mcode_file data;
    mcode_file meta;
    json_t *metadata;
    bool started;
    uint64_t samples;
    uint64_t clipped; /* values of I or Q */
} mcode_recorder;

/* `format` may be NULL. `layout` has the channels and the rates. */
bool mcode_recorder_plan(mcode_recorder *recorder, const char *name, const char *format,
                         const mcode_sample_layout *layout, mcode_file_set *files,
                         mcode_error *error);
/* The files are valid from here on, even if the program is killed; but for an archive. */
bool mcode_recorder_start(mcode_recorder *recorder, double frequency, bool is_live,
                          mcode_error *error);
/* Marks a gap before the next sample. A live capture gets the time. */
void mcode_recorder_add_capture(mcode_recorder *recorder, double frequency, bool is_live);
/* For rates that become known only after the start. */
void mcode_recorder_set_rates(mcode_recorder *recorder, double sample_rate, double chip_rate);
bool mcode_recorder_write(mcode_recorder *recorder, const mcode_complex *const *samples,
                          size_t count, mcode_error *error);
bool mcode_recorder_close(mcode_recorder *recorder, mcode_error *error);

#endif
