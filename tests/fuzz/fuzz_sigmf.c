/* The input as the metadata of a pair. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    write_file("in.sigmf-data", data, size);
    read_recording(write_file("in.sigmf-meta", data, size));
    return 0;
}
