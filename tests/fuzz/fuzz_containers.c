/* The input as a file with any header. Its first byte picks the name. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"in.npy", "in.sdriq", "in.cf32", "in.cu8"};
    if (size > 0)
        read_recording(write_file(names[*data % MCODE_COUNT(names)], data + 1, size - 1));
    return 0;
}
