/* Finds which of a set of codes are in a piece of a recording. */
#ifndef MCODE_SCAN_SCAN_H
#define MCODE_SCAN_SCAN_H

#include "sync/code_search.h"

enum { MCODE_MAX_SCAN_PERIODS = 512, MCODE_MAX_SCAN_SAMPLES = 1 << 23 };

/* Fills in one signal for each code, whose `code` stays NULL if it is not there. `max_offset` is in
 * cycles per sample. The input holds at least a period, and its samples are used up. */
bool mcode_scan(const mcode_scan_input *input, const mcode_complex *codes, size_t code_count,
                double max_offset, mcode_code_signal *found, mcode_error *error);

#endif
