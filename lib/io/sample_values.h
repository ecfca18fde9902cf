/* Between floats and the bytes of a sample format. */
#ifndef MCODE_IO_SAMPLE_VALUES_H
#define MCODE_IO_SAMPLE_VALUES_H

#include "io/sample_format.h"

/* An integer is `zero` plus `full_scale` times its float. */
typedef struct {
    double zero;
    double full_scale;
} mcode_integer_scale;

/* Returns the scale by which this format is decoded. */
mcode_integer_scale mcode_decoding_scale(mcode_sample_format format);

/* `count` is of I and Q values. Full scale is 1. Decoding may change `bytes`; encoding returns how
 * many values it had to clip. A `scale` that is not 0 gives back the integers that the floats were
 * made from. */
void mcode_decode_values(mcode_sample_format format, void *bytes, size_t count, float *values);
size_t mcode_encode_values(mcode_sample_format format, mcode_integer_scale scale,
                           const float *values, size_t count, void *bytes);

#endif
