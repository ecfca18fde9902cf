/* The headers of WAV and RF64 files whose channels are I and Q. */
#ifndef MCODE_IO_WAV_H
#define MCODE_IO_WAV_H

#include "io/file.h"
#include "io/sample_layout.h"

enum { MCODE_WAV_MAGIC_BYTES = 12, MCODE_WAV_HEADER_BYTES = 80 };

bool mcode_is_wav(const uint8_t *start);
/* Reads up to the samples. The file may be a pipe. */
bool mcode_wav_read_header(const mcode_file *file, mcode_sample_layout *layout, mcode_error *error);

bool mcode_wav_can_hold(const mcode_sample_layout *layout, mcode_error *error);
/* RF64 if the samples need it. */
void mcode_wav_make_header(const mcode_sample_layout *layout, uint8_t *header);

#endif
