/* Writes samples in any of the formats that a recording is read from. Plan it, open the files of
 * the set, and start it. */
#ifndef MCODE_IO_RECORDER_H
#define MCODE_IO_RECORDER_H

#include "io/sample_values.h"
#include "io/sigmf.h"
#include "io/write_queue.h"

/* Starts zeroed. */
typedef struct {
    mcode_container container;
    mcode_sample_layout layout;
    mcode_integer_scale scale; /* The caller may set this, before the start. */
    char data_name[MCODE_LONGEST_NAME];
    char meta_name[MCODE_LONGEST_NAME];
    mcode_file data;
    mcode_file meta;
    json_t *metadata;
    json_t *capture; /* This is the latest in the metadata. */
    uint64_t capture_start;
    mcode_write_queue *queue;
    bool started;
    uint64_t samples;
    uint64_t clipped; /* values of I or Q */
} mcode_recorder;

/* `format` may be NULL. `layout` has the channels and the rates. */
bool mcode_recorder_plan(mcode_recorder *recorder, const char *name, const char *format,
                         const mcode_sample_layout *layout, mcode_file_set *files,
                         mcode_error *error);
/* The files are valid from here on, even if the program is killed; but for an archive. */
bool mcode_recorder_start(mcode_recorder *recorder, double frequency, mcode_error *error);
/* From here on a thread writes the samples, of which some seconds can wait for it. */
bool mcode_recorder_use_thread(mcode_recorder *recorder, mcode_error *error);
/* Returns the share of that room that so many more samples would bring into use. Beyond 1, writing
 * them would wait for the disk. */
double mcode_recorder_load(const mcode_recorder *recorder, size_t count);
/* Marks a gap before the next sample. */
void mcode_recorder_add_capture(mcode_recorder *recorder, double frequency);
/* Takes the time of the next sample, and states that of its capture by it. */
void mcode_recorder_set_time(mcode_recorder *recorder, mcode_time time);
/* For rates that become known only after the start. */
void mcode_recorder_set_rates(mcode_recorder *recorder, double sample_rate, double chip_rate);
bool mcode_recorder_write(mcode_recorder *recorder, const mcode_complex *const *samples,
                          size_t count, mcode_error *error);
bool mcode_recorder_close(mcode_recorder *recorder, mcode_error *error);

#endif
