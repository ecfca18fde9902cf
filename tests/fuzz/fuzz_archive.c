/* The input as a SigMF archive. Chance would never get a header's checksum right, so it is
 * corrected. */
#include "fuzz.h"

enum { BLOCK = 512, CHECKSUM = 148, CHECKSUM_BYTES = 8, MAGIC = 257, LONGEST = 32 * BLOCK };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t archive[LONGEST];
    size = MCODE_MIN(size, sizeof archive);
    memcpy(archive, data, size);
    for (uint8_t *block = archive; block + BLOCK <= archive + size; block += BLOCK) {
        if (memcmp(block + MAGIC, "ustar", 5) != 0)
            continue;
        unsigned sum = 0;
        memset(block + CHECKSUM, ' ', CHECKSUM_BYTES);
        for (size_t i = 0; i < BLOCK; i++)
            sum += block[i];
        snprintf((char *)block + CHECKSUM, CHECKSUM_BYTES, "%06o", sum & 0x3FFFF);
    }
    read_recording(write_file("in.sigmf", archive, size));
    return 0;
}
