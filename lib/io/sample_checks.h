/* Notices, from a recording's first values, that they are read in the wrong format. */
#ifndef MCODE_IO_SAMPLE_CHECKS_H
#define MCODE_IO_SAMPLE_CHECKS_H

#include "io/sample_format.h"

/* Starts zeroed. */
typedef struct {
    size_t count;
    size_t absurd;
    double energy;
    double other_energy; /* with the top bit of each integer turned over */
} mcode_sample_checks;

/* Returns NULL, or what seems wrong, to follow the file's name. A `count` of 0 is the end. */
const char *mcode_check_samples(mcode_sample_checks *checks, mcode_sample_format format,
                                const float *values, size_t count);

#endif
