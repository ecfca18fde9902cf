/* Writes the bursts of a recording as SigMF annotations, with all else that is known of it. */
#ifndef MCODE_IO_ANNOTATIONS_H
#define MCODE_IO_ANNOTATIONS_H

#include "io/recorder.h"
#include "io/recording.h"

#include <multicode/receiver.h>

/* They are held in memory, and the file must stay small enough to be read again. */
enum { MCODE_MOST_ANNOTATIONS = 100000 };

/* Starts zeroed. */
typedef struct {
    mcode_file file;
    const char *data_name; /* of the samples, with its folders; NULL for a radio */
    json_t *list;
    uint64_t first_index;
    uint64_t left_out;
} mcode_annotations;

/* `sample` is where the burst starts in the file. The frequencies are in Hz: the capture's, and the
 * receiver's offset from it. */
void mcode_annotations_add(mcode_annotations *annotations, const mcode_burst *burst,
                           uint64_t sample, double centre, double offset, bool mirrored,
                           double chip_rate);

/* Metadata that describes these samples where they lie, for mcode_annotations_close. */
json_t *mcode_metadata_of_recording(const mcode_recording *recording,
                                    const mcode_sample_layout *rates);
json_t *mcode_metadata_of_recorder(const mcode_recorder *recorder);

/* Writes `metadata` with the annotations in it, unless it is NULL, and releases both. */
bool mcode_annotations_close(mcode_annotations *annotations, json_t *metadata, mcode_error *error);

#endif
