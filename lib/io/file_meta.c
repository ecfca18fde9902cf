/* GNU Radio's File Meta Sink. Each segment of samples has a header of two serialised dictionaries:
 * the standard fields, and then the tags. Their numbers are big-endian. */
#include "base/error.h"
#include "base/numeric.h"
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

/* NaN if the first `size` bytes do not have it. */
static double field(const mcode_header_parser *p, size_t size, const char *key)
{
    const size_t length = strlen(key);
    const uint8_t lead[] = {PAIR, SYMBOL, 0, (uint8_t)length};
    for (size_t i = 0, value = sizeof lead + length; value < size; i++, value++)
        if (memcmp(p->bytes + i, lead, sizeof lead) == 0 &&
            memcmp(p->bytes + i + sizeof lead, key, length) == 0)
            return value_at(p->bytes + value, size - value);
    return NAN;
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
    static const mcode_sample_format types[] = {{'i', 1, false}, {'i', 2, false}, {'i', 4, false},
                                                {'i', 4, false}, {0, 0, false},   {'f', 4, false},
                                                {'f', 8, false}};
    const double type = field(p, STANDARD_BYTES, "type");
    const bool is_complex = field(p, STANDARD_BYTES, "cplx") == 1;
    const bool is_known = type >= 0 && type < (double)(int)MCODE_COUNT(types);
    p->stated.format = is_complex && is_known ? types[(size_t)type] : (mcode_sample_format){0};
    if (!p->stated.format.kind)
        mcode_set_error(&p->format_problem, MCODE_IO_FAILED,
                        "has a File Meta header that calls its samples %s",
                        is_complex ? "an unknown type" : "real-valued");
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
    p->header_bytes = (uint64_t)header_bytes;
    p->sample_bytes = (uint64_t)fmin(fmax(field(p, STANDARD_BYTES, "bytes"), 0), 0x1p62);
    p->may_be_short = p->sample_bytes == 0;
    p->has_met_samples = true;
    return true;
}
