/* GNU Radio's File Meta Sink. Each segment of samples has a header of two serialised dictionaries:
 * the standard fields, and then the tags. Their numbers are big-endian. */
#include "base/error.h"
#include "base/numeric.h"
#include "base/utc.h"
#include "io/byte_source.h"
#include "io/header_parser.h"

enum { STANDARD_BYTES = 149, MAGIC_BYTES = 4 };
enum {
    IS_TRUE = 0,
    IS_FALSE = 1,
    SYMBOL = 2,
    INT32 = 3,
    REAL = 4,
    PAIR = 7,
    DICTIONARY = 9,
    UINT64 = 11,
    TUPLE = 12,
    INT64 = 13
};

static double value_at(const uint8_t *value, size_t room)
{
    if (*value == IS_TRUE || *value == IS_FALSE)
        return *value == IS_TRUE;
    const size_t size = *value == INT32 ? 4 : 8;
    if (room <= size || (*value != INT32 && *value != REAL && *value != UINT64 && *value != INT64))
        return NAN;
    const uint64_t bits =
        __builtin_bswap64(mcode_little_endian(value + 1, size)) >> (64 - 8 * size);
    double real = (double)bits;
    if (*value == REAL)
        memcpy(&real, &bits, sizeof real);
    return real;
}

/* Returns where a key's value lies, or `size` if so many bytes do not have it. */
static size_t place_of(const mcode_header_parser *p, size_t size, const char *key)
{
    const size_t length = strlen(key);
    const uint8_t lead[] = {PAIR, SYMBOL, 0, (uint8_t)length};
    for (size_t i = 0, value = sizeof lead + length; value < size; i++, value++)
        if (memcmp(p->bytes + i, lead, sizeof lead) == 0 &&
            memcmp(p->bytes + i + sizeof lead, key, length) == 0)
            return value;
    return size;
}

static double field(const mcode_header_parser *p, size_t size, const char *key)
{
    const size_t place = place_of(p, size, key);
    return place < size ? value_at(p->bytes + place, size - place) : NAN;
}

/* Before release 3.9, a dictionary was written as a list. */
bool mcode_is_file_meta(mcode_header_parser *p)
{
    return mcode_parser_has(p, MAGIC_BYTES) && (p->bytes[0] == DICTIONARY || p->bytes[0] == PAIR) &&
           memcmp(p->bytes + 1, (const uint8_t[]){PAIR, SYMBOL, 0}, 3) == 0 &&
           mcode_parser_has(p, STANDARD_BYTES) &&
           field(p, STANDARD_BYTES, "strt") >= STANDARD_BYTES;
}

static void read_format(mcode_header_parser *p)
{
    static const struct {
        char kind;
        uint8_t bytes;
    } types[] = {{'i', 1}, {'i', 2}, {'i', 4}, {'i', 4}, {0, 0}, {'f', 4}, {'f', 8}};
    const double type = field(p, STANDARD_BYTES, "type");
    p->stated.format = (mcode_sample_format){0};
    if (type >= 0 && type < (double)(int)MCODE_COUNT(types))
        p->stated.format =
            (mcode_sample_format){types[(size_t)type].kind, types[(size_t)type].bytes,
                                  .is_real = field(p, STANDARD_BYTES, "cplx") != 1};
    if (!p->stated.format.kind)
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED,
                        "has a File Meta header that calls its samples an unknown type");
}

/* It is a tuple of whole seconds and their fraction. A sink, or a radio whose clock was never set,
 * counts from its own start, and that is no date. */
static mcode_time read_time(const mcode_header_parser *p)
{
    enum { TUPLE_HEADER = 5, NUMBER_BYTES = 9, YEAR_2001 = 978307200 };
    const size_t whole = place_of(p, STANDARD_BYTES, "rx_time") + TUPLE_HEADER;
    const size_t fraction = whole + NUMBER_BYTES;
    if (fraction >= STANDARD_BYTES || p->bytes[whole - TUPLE_HEADER] != TUPLE)
        return (mcode_time){0};
    const mcode_time time =
        mcode_time_after(mcode_time_of(value_at(p->bytes + whole, NUMBER_BYTES)),
                         value_at(p->bytes + fraction, STANDARD_BYTES - fraction));
    return time.seconds >= YEAR_2001 ? time : (mcode_time){0};
}

/* A segment's size is written when it ends, so the last one of a sink that was killed says 0. */
bool mcode_parse_file_meta(mcode_header_parser *p, mcode_error *error)
{
    (void)error;
    if (!mcode_is_file_meta(p)) {
        if (p->needed > p->count)
            return true;
        p->sample_bytes = MCODE_TO_THE_END;
        p->warning =
            p->may_be_short ? NULL : "lacks a header where one is due; that is read as samples";
        return true;
    }
    const double header_bytes = fmin(field(p, STANDARD_BYTES, "strt"), 0x1p62);
    const size_t seen = (size_t)fmin(header_bytes, MCODE_LOOK_AHEAD);
    if (!mcode_parser_has(p, seen))
        return true;
    const double rate = field(p, STANDARD_BYTES, "rx_rate");
    const double frequency = field(p, seen, "rx_freq");
    read_format(p);
    p->stated.sample_rate = rate > 1 && rate <= MCODE_MOST_HZ ? rate : 0; /* 1 is the default */
    p->stated.frequency = fabs(frequency) <= MCODE_MOST_HZ ? frequency : 0;
    p->stated.time = read_time(p);
    p->header_bytes = (uint64_t)header_bytes;
    p->sample_bytes = (uint64_t)fmin(fmax(field(p, STANDARD_BYTES, "bytes"), 0), 0x1p62);
    p->may_be_short = p->sample_bytes == 0;
    p->has_met_samples = true;
    return true;
}
