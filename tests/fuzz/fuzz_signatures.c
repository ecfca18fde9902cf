/* The input as a file of signatures, and as one of correlations. */
#include "fuzz.h"
#include "io/signature_file.h"

static void check(mcode_complex *values, int count, const mcode_error *error)
{
    EXPECT(values ? count > 0 : *error->message);
    for (int i = 0; values && i < count; i++)
        EXPECT(isfinite(crealf(values[i])) && isfinite(cimagf(values[i])));
    free(values);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *name = write_file("in.txt", data, size);
    mcode_error errors[2] = {0};
    int rows = 0;
    int chips = 0;
    mcode_complex *values = mcode_read_signatures(name, &rows, &chips, &errors[0]);
    check(values, rows * chips, &errors[0]);
    values = mcode_read_correlation(name, &rows, &errors[1]);
    check(values, rows * rows, &errors[1]);
    return 0;
}
