/* What the fuzz targets share. */
#ifndef MCODE_FUZZ_FUZZ_H
#define MCODE_FUZZ_FUZZ_H

#include "base/numeric.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define EXPECT(condition)                                                                          \
    ((condition) ? (void)0 : (fprintf(stderr, "failed: %s\n", #condition), abort()))

typedef struct {
    const uint8_t *data;
    size_t size;
} fuzz_input;

/* The next bytes as a number. Past the end they are zeros. */
uint32_t take_number(fuzz_input *input, size_t bytes);

/* Writes a file into a folder that goes away at the exit, and returns its whole name, which lasts
 * until the next call. */
const char *write_file(const char *name, const void *data, size_t size);
/* Reads it to its end, if it can be opened, and writes its metadata as `rx --annotate` would. */
void read_recording(const char *name);

#endif
