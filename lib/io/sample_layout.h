/* Where a file's samples lie, and what its header or metadata says of them. */
#ifndef MCODE_IO_SAMPLE_LAYOUT_H
#define MCODE_IO_SAMPLE_LAYOUT_H

#include "io/sample_format.h"

#define MCODE_TO_THE_END UINT64_MAX
#define MCODE_MOST_HZ 1e12

enum { MCODE_MAX_CHANNELS = 256 };

typedef struct {
    uint64_t start;        /* its first sample */
    uint64_t header_bytes; /* before that */
    double frequency;      /* of its centre, in Hz; 0 if it is not known */
    mcode_time time;       /* of its first sample */
} mcode_capture;

typedef struct {
    mcode_sample_format format;
    size_t channels; /* whose samples alternate; 0 if it is not known */
    /* In Hz, and 0 if they are not known. */
    double sample_rate;
    double chip_rate;
    double offset;    /* of the signal, above the centre */
    double frequency; /* of the centre, unless there are captures */
    mcode_time time;  /* of the first sample, likewise */
    float gain;       /* for integers that do not fill their bytes; 0 for none */
    /* If above 1, so many equal parts of the bytes take turns, a value of `plane_item` bytes each.
     */
    size_t planes;
    size_t plane_item;

    uint64_t first_byte;
    uint64_t byte_count;
    uint64_t first_index; /* the number that annotations give to the first sample */
    size_t capture_count;
    mcode_capture *captures; /* allocated */
} mcode_sample_layout;

static inline size_t mcode_frame_bytes(const mcode_sample_layout *layout)
{
    return mcode_values_per_sample(layout->format) * layout->channels * layout->format.bytes;
}

#endif
