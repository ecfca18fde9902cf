/* Writes the header of a WAV or RF64 file whose channels are I and Q, or one of real values. */
#ifndef MCODE_IO_WAV_H
#define MCODE_IO_WAV_H

#include "io/sample_layout.h"

enum { MCODE_WAV_HEADER_BYTES = 80 };

bool mcode_wav_can_hold(const mcode_sample_layout *layout, mcode_error *error);
/* RF64 if the samples need it. */
void mcode_wav_make_header(const mcode_sample_layout *layout, uint8_t *header);

#endif
