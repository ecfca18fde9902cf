/* In place of libFuzzer: runs a target on the files that are named. */
#include "fuzz.h"

int main(int argc, char **argv)
{
    static uint8_t data[1 << 16];
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        EXPECT(file);
        const size_t size = fread(data, 1, sizeof data, file);
        EXPECT(feof(file) && fclose(file) == 0);
        puts(argv[i]);
        LLVMFuzzerTestOneInput(data, size);
    }
    return argc > 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
