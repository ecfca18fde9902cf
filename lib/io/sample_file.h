/* Samples in files and pipes, as cf32. The samples of two antennas alternate. */
#ifndef MCODE_IO_SAMPLE_FILE_H
#define MCODE_IO_SAMPLE_FILE_H

#include "io/file.h"

enum { MCODE_SAMPLE_BATCH = 8192 };

/* Refuses a format that cannot be handled. Without `format`, the name's extension gives it, and a
 * pipe or a device is cf32. */
bool mcode_check_sample_format(const char *name, const char *format, mcode_error *error);

typedef struct {
    mcode_file file;
    size_t antennas;
    size_t stray_bytes; /* of a sample that is not whole yet */
    mcode_complex raw[MCODE_MAX_ANTENNAS * MCODE_SAMPLE_BATCH];
    mcode_complex apart[MCODE_MAX_ANTENNAS][MCODE_SAMPLE_BATCH];
    const mcode_complex *samples[MCODE_MAX_ANTENNAS];
    size_t count;
} mcode_sample_reader;

bool mcode_sample_reader_open(mcode_sample_reader *reader, const char *name, const char *format,
                              size_t antennas, mcode_error *error);
/* Sets `samples` and `count`, which is 0 only at the end. It waits for no more than `least`. */
bool mcode_sample_reader_next(mcode_sample_reader *reader, size_t least, mcode_error *error);

bool mcode_write_samples(const mcode_file *file, const mcode_complex *const *samples,
                         size_t antennas, size_t count, mcode_error *error);

#endif
