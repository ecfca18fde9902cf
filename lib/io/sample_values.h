/* Between floats and the bytes of a sample format. */
#ifndef MCODE_IO_SAMPLE_VALUES_H
#define MCODE_IO_SAMPLE_VALUES_H

#include "io/sample_format.h"

/* `count` is of I and Q values. Full scale is 1. Decoding may change `bytes`; encoding returns how
 * many values it had to clip. */
void mcode_decode_values(mcode_sample_format format, void *bytes, size_t count, float *values);
size_t mcode_encode_values(mcode_sample_format format, const float *values, size_t count,
                           void *bytes);

#endif
