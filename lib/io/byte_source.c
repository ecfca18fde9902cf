#include "io/byte_source.h"

#include "base/numeric.h"

#include <string.h>

static bool read_once(mcode_byte_source *source, void *bytes, size_t most, size_t *count,
                      mcode_error *error)
{
    const bool has_read = source->archive
                              ? mcode_archive_read(source->archive, bytes, most, count, error)
                              : mcode_file_read(source->file, bytes, 1, most, count, error);
    source->has_ended = has_read && *count == 0;
    return has_read;
}

bool mcode_source_look_ahead(mcode_byte_source *source, mcode_error *error)
{
    size_t count = 0;
    if (!read_once(source, source->ahead + source->ahead_count,
                   sizeof source->ahead - source->ahead_count, &count, error))
        return false;
    source->ahead_count += count;
    return true;
}

bool mcode_source_read(mcode_byte_source *source, void *bytes, size_t most, size_t *count,
                       mcode_error *error)
{
    *count = MCODE_MIN(most, source->ahead_count);
    if (*count > 0) {
        memcpy(bytes, source->ahead, *count);
        source->ahead_count -= *count;
        memmove(source->ahead, source->ahead + *count, source->ahead_count);
    } else if (!read_once(source, bytes, most, count, error)) {
        return false;
    }
    source->position += *count;
    return true;
}

bool mcode_source_skip(mcode_byte_source *source, uint64_t *count, mcode_error *error)
{
    const uint64_t size = source->archive ? 0 : mcode_file_size(source->file);
    if (source->ahead_count == 0 && source->position < size) {
        const uint64_t passed = MCODE_MIN(*count, size - source->position);
        *count -= passed;
        return mcode_source_seek(source, source->position + passed, error);
    }
    uint8_t unused[MCODE_LOOK_AHEAD];
    size_t passed = 0;
    if (!mcode_source_read(source, unused, MCODE_MIN(*count, sizeof unused), &passed, error))
        return false;
    *count -= passed;
    return true;
}

bool mcode_source_seek(mcode_byte_source *source, uint64_t position, mcode_error *error)
{
    if (source->archive ? !mcode_archive_return(source->archive, error)
                        : !mcode_file_seek(source->file, position, error))
        return false;
    source->position = position;
    source->ahead_count = 0;
    source->has_ended = false;
    return true;
}
