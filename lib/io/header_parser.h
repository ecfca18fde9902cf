/* The headers that stand before and between the samples of a file. Each kind is a function of the
 * bytes that lie ahead, so that none waits for a pipe. */
#ifndef MCODE_IO_HEADER_PARSER_H
#define MCODE_IO_HEADER_PARSER_H

#include "io/sample_layout.h"

#include <string.h>

typedef struct mcode_header_parser mcode_header_parser;

/* Takes one header, or one chunk of it. It fails if the samples cannot be found. */
typedef bool (*mcode_parse_header)(mcode_header_parser *parser, mcode_error *error);

struct mcode_header_parser {
    mcode_parse_header parse; /* NULL if no header follows */
    const char *name;

    /* For each call. */
    const uint8_t *bytes;
    size_t count;
    uint64_t file_left; /* from `bytes` on; MCODE_TO_THE_END in a pipe */

    /* From each call. */
    size_t needed;         /* if this is over `count`, it is to be called again with so many */
    uint64_t header_bytes; /* to pass over */
    uint64_t sample_bytes; /* that follow those, or MCODE_TO_THE_END */
    const char *warning;   /* or NULL; it follows the file's name */

    /* From all calls so far. */
    bool has_met_samples;
    mcode_sample_layout stated; /* but for where the samples lie */
    mcode_error format_problem; /* why the format is not stated; the user may state one */
    uint64_t long_size;         /* of RF64's samples */
    bool may_be_short;          /* the last size was one that recorders leave unfinished */
};

static inline bool mcode_parser_has(mcode_header_parser *parser, size_t count)
{
    parser->needed = count;
    return parser->count >= count;
}

static inline uint64_t mcode_little_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes, size);
    return value;
}

/* WAV and RF64 with I and Q as channels or one real channel, also joined end to end, or in many
 * data chunks. */
bool mcode_parse_wav(mcode_header_parser *parser, mcode_error *error);
/* NumPy's arrays. */
bool mcode_parse_npy(mcode_header_parser *parser, mcode_error *error);
/* SDRangel's. */
bool mcode_parse_sdriq(mcode_header_parser *parser, mcode_error *error);
/* GNU Radio's File Meta Sink. */
bool mcode_parse_file_meta(mcode_header_parser *parser, mcode_error *error);

/* These tell from the first bytes whether it is theirs. Unless the first four fit, they need no
 * more. */
bool mcode_is_wav(mcode_header_parser *parser);
bool mcode_is_npy(mcode_header_parser *parser);
bool mcode_is_file_meta(mcode_header_parser *parser);

#endif
