/* The inside of a recording, for the command. */
#ifndef MCODE_IO_RECORDING_H
#define MCODE_IO_RECORDING_H

#include "io/sigmf_files.h"

#include <multicode/recording.h>

enum {
    MCODE_SAMPLE_BATCH = 8192,
    MCODE_BATCH_VALUES = 2 * MCODE_MAX_ANTENNAS * MCODE_SAMPLE_BATCH
};

struct mcode_recording {
    mcode_recording_info info;
    char name[MCODE_LONGEST_NAME];
    mcode_file file; /* of the samples */
    mcode_sigmf_files sigmf;
    mcode_sample_layout layout;
    size_t first_channel;

    uint64_t sample;
    uint64_t bytes_left;
    size_t next_capture;
    uint64_t header_left; /* bytes before the capture's samples */
    size_t stray_bytes;   /* of a sample that is not whole yet */
    uint8_t stray[2 * sizeof(double) * MCODE_MAX_CHANNELS];
    double raw[MCODE_BATCH_VALUES];
    mcode_complex decoded[MCODE_BATCH_VALUES / 2];
    mcode_complex apart[MCODE_MAX_ANTENNAS][MCODE_SAMPLE_BATCH];
};

/* Reads one channel of cf32 from the start of an open file, which it takes over if it succeeds. */
mcode_recording *mcode_recording_adopt(mcode_file *file, mcode_error *error);
/* So that no output replaces them. */
void mcode_recording_protect(const mcode_recording *recording, mcode_file_set *files);

#endif
