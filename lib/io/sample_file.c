#include "io/sample_file.h"

#include "base/error.h"
#include "base/numeric.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "cf32 files are little-endian");

static bool is_cf32(const char *spelling)
{
    static const char *const spellings[] = {"cf32", "cfile", "fc32", "cf32_le"};
    for (size_t i = 0; i < MCODE_COUNT(spellings); i++)
        if (strcasecmp(spelling, spellings[i]) == 0)
            return true;
    return false;
}

bool mcode_check_sample_format(const char *name, const char *format, mcode_error *error)
{
    if (format)
        return is_cf32(format) || MCODE_INVALID(error, "format must be cf32, not '%.100s'", format);
    const char *dot = strrchr(name, '.');
    return (dot && is_cf32(dot + 1)) || mcode_is_pipe_or_device(name) ||
           MCODE_INVALID(error,
                         "cannot tell the sample format of %.800s: its name must end in .cf32, "
                         ".cfile or .fc32, or give --format cf32",
                         name);
}

bool mcode_sample_reader_open(mcode_sample_reader *reader, const char *name, const char *format,
                              size_t antennas, mcode_error *error)
{
    reader->antennas = antennas;
    reader->stray_bytes = 0;
    reader->count = 0;
    return mcode_file_open_input(&reader->file, name, error) &&
           mcode_check_sample_format(name, format, error);
}

bool mcode_sample_reader_next(mcode_sample_reader *reader, size_t least, mcode_error *error)
{
    const size_t width = reader->antennas * sizeof(mcode_complex);
    const size_t stray = reader->stray_bytes;
    char *raw = (char *)reader->raw;
    memmove(raw, raw + reader->count * width, stray);
    size_t got = 0;
    if (!mcode_file_read(&reader->file, raw + stray, least * width - stray,
                         MCODE_SAMPLE_BATCH * width - stray, &got, error))
        return false;
    reader->count = (stray + got) / width;
    reader->stray_bytes = (stray + got) % width;
    reader->samples[0] = reader->raw;
    for (size_t antenna = 0; antenna < reader->antennas && reader->antennas > 1; antenna++) {
        for (size_t n = 0; n < reader->count; n++)
            reader->apart[antenna][n] = reader->raw[n * reader->antennas + antenna];
        reader->samples[antenna] = reader->apart[antenna];
    }
    return true;
}

bool mcode_write_samples(const mcode_file *file, const mcode_complex *const *samples,
                         size_t antennas, size_t count, mcode_error *error)
{
    if (antennas == 1)
        return mcode_file_write(file, samples[0], count * sizeof(mcode_complex), error);
    enum { PIECE = 2048 };
    mcode_complex together[MCODE_MAX_ANTENNAS * PIECE];
    for (size_t done = 0; done < count; done += PIECE) {
        const size_t values = antennas * MCODE_MIN(count - done, (size_t)PIECE);
        for (size_t i = 0; i < values; i++)
            together[i] = samples[i % antennas][done + i / antennas];
        if (!mcode_file_write(file, together, values * sizeof *together, error))
            return false;
    }
    return true;
}
