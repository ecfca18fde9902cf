#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_recording(write_file("in.wav", data, size));
    return 0;
}
