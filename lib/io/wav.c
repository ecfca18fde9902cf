#include "io/wav.h"

#include "base/error.h"
#include "base/numeric.h"

#include <string.h>

enum { PCM = 1, FLOATS = 3, EXTENSIBLE = 0xFFFE };
enum { CHUNK_HEADER = 8, LONGEST_BODY = 40, MOST_CHUNKS = 1000 };

static uint64_t number_at(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes, size);
    return value;
}

static bool is_tag(const uint8_t *bytes, const char *tag)
{
    return memcmp(bytes, tag, 4) == 0;
}

bool mcode_is_wav(const uint8_t *start)
{
    return (is_tag(start, "RIFF") || is_tag(start, "RF64") || is_tag(start, "BW64")) &&
           is_tag(start + 8, "WAVE");
}

static bool read_format(const char *name, const uint8_t *body, mcode_sample_layout *layout,
                        mcode_error *error)
{
    const unsigned tag = (unsigned)number_at(body + (number_at(body, 2) == EXTENSIBLE ? 24 : 0), 2);
    const unsigned channels = (unsigned)number_at(body + 2, 2);
    const unsigned bits = (unsigned)number_at(body + 14, 2);
    const unsigned bytes = (bits + 7) / 8;
    if (channels == 1)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "%.800s has one channel, so it is real-valued; I and Q need two", name);
    if (channels != 2 && channels != 4)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "%.800s has %u channels; I and Q need two for each antenna", name,
                          channels);
    if (tag == FLOATS ? bytes != 4 && bytes != 8 : tag != PCM || bytes < 1 || bytes > 4)
        return MCODE_FAIL(
            error, MCODE_IO_FAILED,
            "%.800s has %u-bit samples of WAV encoding %u; only PCM and floats can be read", name,
            bits, tag);
    if (number_at(body + 12, 2) != (uint64_t)channels * bytes)
        return MCODE_FAIL(error, MCODE_IO_FAILED,
                          "the WAV header of %.800s contradicts itself on the size of a sample",
                          name);
    const char integers = bytes == 1 ? 'u' : 'i';
    layout->format = (mcode_sample_format){(char)(tag == FLOATS ? 'f' : integers), bytes, false};
    layout->channels = channels / 2;
    layout->sample_rate = (double)number_at(body + 4, 4);
    return true;
}

/* A recorder that was cut off leaves a size of 0, and one that goes past 4 GB a size that has stuck
 * or wrapped. */
static uint64_t true_size(const mcode_file *file, uint64_t stated, uint64_t first_byte)
{
    const uint64_t size = mcode_file_size(file);
    const uint64_t left = size - MCODE_MIN(size, first_byte);
    const bool has_overflowed = left > UINT32_MAX && stated <= UINT32_MAX;
    const bool is_a_guess =
        stated == 0 || (stated <= UINT32_MAX && stated >= INT32_MAX - 0x1000 && !file->is_regular);
    return has_overflowed || is_a_guess || stated == UINT32_MAX ? MCODE_TO_THE_END : stated;
}

bool mcode_wav_read_header(const mcode_file *file, mcode_sample_layout *layout, mcode_error *error)
{
    uint8_t start[MCODE_WAV_MAGIC_BYTES] = {0};
    size_t got = 0;
    uint64_t long_size = 0;
    if (!mcode_file_read(file, start, sizeof start, sizeof start, &got, error))
        return false;
    if (!mcode_is_wav(start))
        return MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s is not a WAV or RF64 file", file->name);
    layout->first_byte += sizeof start;
    for (int chunk = 0; chunk < MOST_CHUNKS; chunk++) {
        uint8_t body[LONGEST_BODY] = {0};
        if (!mcode_file_read(file, start, CHUNK_HEADER, CHUNK_HEADER, &got, error))
            return false;
        if (got < CHUNK_HEADER)
            break;
        const uint64_t size = number_at(start + 4, 4);
        layout->first_byte += CHUNK_HEADER;
        if (is_tag(start, "data")) {
            layout->byte_count = true_size(file, long_size ? long_size : size, layout->first_byte);
            return layout->channels > 0 ||
                   MCODE_FAIL(error, MCODE_IO_FAILED,
                              "the WAV file %.800s has no format before its samples", file->name);
        }
        const size_t wanted = MCODE_MIN(size, sizeof body);
        if (!mcode_file_read(file, body, wanted, wanted, &got, error) ||
            !mcode_file_skip(file, size + size % 2 - got, error))
            return false;
        if (got < wanted)
            break;
        layout->first_byte += size + size % 2;
        long_size = is_tag(start, "ds64") ? number_at(body + 8, 8) : long_size;
        if (is_tag(start, "fmt ") && !read_format(file->name, body, layout, error))
            return false;
    }
    return MCODE_FAIL(error, MCODE_IO_FAILED,
                      "the WAV file %.800s ends, or is damaged, before its samples", file->name);
}

bool mcode_wav_can_hold(const mcode_sample_layout *layout, mcode_error *error)
{
    const mcode_sample_format format = layout->format;
    if (format.big_endian || (format.kind != 'f' && (format.kind == 'u') != (format.bytes == 1)))
        return MCODE_INVALID(error, "a WAV file holds cf32, cf64, ci32, ci16 or cu8");
    return mcode_check_range("a WAV file's sample rate", layout->sample_rate, 1, UINT32_MAX, error);
}

static void put(uint8_t **cursor, const void *value, size_t size)
{
    memcpy(*cursor, value, size);
    *cursor += size;
}

static void put_number(uint8_t **cursor, uint64_t value, size_t size)
{
    put(cursor, &value, size);
}

void mcode_wav_make_header(const mcode_sample_layout *layout, uint8_t *header)
{
    const bool is_open = layout->byte_count == MCODE_TO_THE_END;
    const uint64_t total =
        is_open ? UINT32_MAX : layout->byte_count + MCODE_WAV_HEADER_BYTES - CHUNK_HEADER;
    const bool is_long = total > UINT32_MAX;
    const uint64_t rate = (uint64_t)llround(layout->sample_rate);
    const size_t frame = mcode_frame_bytes(layout);
    put(&header, is_long ? "RF64" : "RIFF", 4);
    put_number(&header, MCODE_MIN(total, UINT32_MAX), 4);
    put(&header, is_long ? "WAVEds64" : "WAVEJUNK", 8);
    put_number(&header, 28, 4);
    put_number(&header, is_long ? total : 0, 8);
    put_number(&header, is_long ? layout->byte_count : 0, 8);
    put_number(&header, is_long ? layout->byte_count / frame : 0, 8);
    put_number(&header, 0, 4);
    put(&header, "fmt ", 4);
    put_number(&header, 16, 4);
    put_number(&header, layout->format.kind == 'f' ? FLOATS : PCM, 2);
    put_number(&header, 2 * layout->channels, 2);
    put_number(&header, rate, 4);
    put_number(&header, MCODE_MIN(rate * frame, UINT32_MAX), 4);
    put_number(&header, frame, 2);
    put_number(&header, 8 * (uint64_t)layout->format.bytes, 2);
    put(&header, "data", 4);
    put_number(&header, is_long || is_open ? UINT32_MAX : layout->byte_count, 4);
}
