#include "io/wav.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/byte_source.h"
#include "io/header_parser.h"
#include "io/text.h"

#include <ctype.h>
#include <stdlib.h>

enum { PCM = 1, FLOATS = 3, EXTENSIBLE = 0xFFFE };
enum { CHUNK_HEADER = 8, RIFF_HEADER = 12, LONGEST_FORMAT = 40, AUXI_FREQUENCY = 32 };
/* Bytes of a chunk behind the samples. Larger would take more stray samples for a chunk. */
enum { LONGEST_TRAILER = 1 << 24 };

static bool is_tag(const uint8_t *bytes, const char *tag)
{
    return memcmp(bytes, tag, 4) == 0;
}

bool mcode_is_wav(mcode_header_parser *p)
{
    return mcode_parser_has(p, 4) &&
           (is_tag(p->bytes, "RIFF") || is_tag(p->bytes, "RF64") || is_tag(p->bytes, "BW64")) &&
           mcode_parser_has(p, RIFF_HEADER) && is_tag(p->bytes + 8, "WAVE");
}

static void read_format(mcode_header_parser *p, const uint8_t *chunk, size_t size)
{
    uint8_t body[LONGEST_FORMAT] = {0};
    memcpy(body, chunk, MCODE_MIN(size, sizeof body));
    const bool is_extensible = mcode_little_endian(body, 2) == EXTENSIBLE;
    const unsigned tag = (unsigned)mcode_little_endian(body + (is_extensible ? 24 : 0), 2);
    const unsigned channels = (unsigned)mcode_little_endian(body + 2, 2);
    const unsigned frame = (unsigned)mcode_little_endian(body + 12, 2);
    const unsigned bits = (unsigned)mcode_little_endian(body + 14, 2);
    const unsigned bytes = tag == PCM && bits == 24 && frame == 4 * channels ? 4 : (bits + 7) / 8;
    const bool is_real = channels == 1;
    const bool is_usable = is_real || channels == 2 || channels == 4;
    const char integers = bytes == 1 ? 'u' : 'i';
    p->stated.format = (mcode_sample_format){0};
    p->stated.channels = is_usable ? (channels + 1) / 2 : 0;
    p->stated.sample_rate = is_usable ? (double)mcode_little_endian(body + 4, 4) : 0;
    if (!is_usable)
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED,
                        "has %u channels; I and Q need two for each antenna", channels);
    else if (tag == FLOATS ? bytes != 4 && bytes != 8 : tag != PCM || bytes < 1 || bytes > 4)
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED,
                        "has %u-bit samples of WAV encoding %u; only PCM and floats can be read",
                        bits, tag);
    else
        p->stated.format =
            (mcode_sample_format){(char)(tag == FLOATS ? 'f' : integers), bytes, false, is_real};
    if (p->stated.format.kind && frame != channels * bytes)
        p->warning = "contradicts itself on the size of a sample, and is read by its bits";
}

/* SpectraVue's struct, which most programs write, or SDR Console's XML. */
static void read_auxi(mcode_header_parser *p, const uint8_t *body, size_t size)
{
    static const char key[] = "RadioCenterFreq=\"";
    double frequency = 0;
    if (size >= 2 && (body[0] == '<' || (body[0] == 0xFF && body[1] == 0xFE))) {
        char *text = mcode_to_utf8((const char *)body, size & ~(size_t)1, p->name, NULL);
        const char *place = text ? strstr(text, key) : NULL;
        frequency = place ? (double)strtoull(place + strlen(key), NULL, 10) : 0;
        free(text);
    } else if (size >= AUXI_FREQUENCY + 4) {
        frequency = (double)mcode_little_endian(body + AUXI_FREQUENCY, 4);
    }
    p->stated.frequency = frequency;
}

static bool is_chunk(const mcode_header_parser *p, uint64_t size)
{
    for (size_t i = 0; i < 4; i++)
        if (p->bytes[i] > 'z' ||
            !(isalnum(p->bytes[i]) || p->bytes[i] == ' ' || p->bytes[i] == '_'))
            return false;
    return is_tag(p->bytes, "data") || size <= MCODE_MIN(p->file_left, (uint64_t)LONGEST_TRAILER);
}

/* A recorder that was cut off leaves a size of 0, and one that goes past 4 GB a size that has stuck
 * or wrapped. One that writes to a pipe guesses. */
static void enter_samples(mcode_header_parser *p, uint64_t size)
{
    const bool is_pipe = p->file_left == MCODE_TO_THE_END;
    const bool is_a_guess =
        !p->long_size && (size == UINT32_MAX || (is_pipe && size >= INT32_MAX - 0x1000));
    p->header_bytes = CHUNK_HEADER;
    p->sample_bytes = p->long_size ? p->long_size : size;
    p->may_be_short = p->sample_bytes == 0 || (!is_pipe && p->file_left > UINT32_MAX);
    p->sample_bytes = is_a_guess ? MCODE_TO_THE_END : p->sample_bytes;
    p->long_size = 0;
    p->has_met_samples = true;
    if (!p->stated.format.kind && !*p->format_problem.message)
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED, "has no format before its samples");
}

bool mcode_parse_wav(mcode_header_parser *p, mcode_error *error)
{
    (void)error;
    if (mcode_is_wav(p)) {
        p->header_bytes = RIFF_HEADER;
        return true;
    }
    if (p->needed > p->count || !mcode_parser_has(p, CHUNK_HEADER))
        return true;
    const uint64_t size = mcode_little_endian(p->bytes + 4, 4);
    const uint8_t *body = p->bytes + CHUNK_HEADER;
    const size_t seen = MCODE_MIN(size, MCODE_LOOK_AHEAD - CHUNK_HEADER);
    if (p->has_met_samples && !is_chunk(p, size)) {
        p->sample_bytes = MCODE_TO_THE_END;
        p->warning =
            p->may_be_short ? NULL : "goes on past the size in its header; that is read as samples";
    } else if (is_tag(p->bytes, "data")) {
        enter_samples(p, size);
    } else if (mcode_parser_has(p, CHUNK_HEADER + seen)) {
        p->header_bytes = CHUNK_HEADER + size + size % 2;
        if (is_tag(p->bytes, "fmt "))
            read_format(p, body, seen);
        else if (is_tag(p->bytes, "auxi"))
            read_auxi(p, body, seen);
        else if (is_tag(p->bytes, "ds64") && seen >= 16)
            p->long_size = mcode_little_endian(body + 8, 8);
    }
    return true;
}

bool mcode_wav_can_hold(const mcode_sample_layout *layout, mcode_error *error)
{
    const mcode_sample_format format = layout->format;
    if (format.big_endian || (format.kind != 'f' && (format.kind == 'u') != (format.bytes == 1)))
        return MCODE_INVALID(
            error, "a WAV file holds cf32, cf64, ci32, ci16 or cu8, or the same with r for c");
    if (format.is_real && layout->channels > 1)
        return MCODE_INVALID(
            error,
            "a real-valued WAV file holds one antenna, since two channels are read as I and Q");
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
    put_number(&header, mcode_values_per_sample(layout->format) * layout->channels, 2);
    put_number(&header, rate, 4);
    put_number(&header, MCODE_MIN(rate * frame, UINT32_MAX), 4);
    put_number(&header, frame, 2);
    put_number(&header, 8 * (uint64_t)layout->format.bytes, 2);
    put(&header, "data", 4);
    put_number(&header, is_long || is_open ? UINT32_MAX : layout->byte_count, 4);
}
