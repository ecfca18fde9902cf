/* The inside of a recording. recording_open.c opens it, recording_headers.c follows its headers,
 * and recording.c reads its samples. */
#ifndef MCODE_IO_RECORDING_H
#define MCODE_IO_RECORDING_H

#include "io/byte_source.h"
#include "io/header_parser.h"
#include "io/sample_checks.h"
#include "io/sigmf_files.h"

#include <multicode/recording.h>

#define MCODE_WARNING_SEPARATOR ". It also "

enum {
    MCODE_SAMPLE_BATCH = 8192,
    MCODE_BATCH_VALUES = 2 * MCODE_MAX_ANTENNAS * MCODE_SAMPLE_BATCH,
    MCODE_MOST_SEGMENTS = 100000, /* that are kept, for annotations */
};

/* Where the reading stands. */
typedef struct {
    mcode_header_parser parser;
    uint64_t bytes_left;  /* of samples, up to the next header */
    uint64_t header_left; /* bytes before those */
    uint64_t sample;
    size_t next_capture;
    size_t idle_headers;  /* since the last samples */
    uint64_t plane_start; /* these two are of all the planes together */
    uint64_t plane_bytes;
    uint64_t samples_end; /* in the file, of those that were found so far */
    size_t segment_count; /* the runs of samples between headers */
    size_t stray_bytes;   /* of a sample that is not whole yet */
} mcode_read_cursor;

struct mcode_recording {
    mcode_recording_info info;
    char name[MCODE_LONGEST_NAME];
    mcode_file file; /* of the samples */
    mcode_sigmf_files sigmf;
    char side_name[MCODE_LONGEST_NAME + 8];
    mcode_file side_file; /* that stated something; it stays open, so that no output replaces it */
    mcode_recording_config config;
    double possible_frequency; /* The name has this many Hz, which may also be the rate. */
    int wanted_antennas;
    mcode_container container; /* by the name and the given format */
    mcode_sample_format given_format;
    mcode_sample_layout layout; /* its captures are also the segments of a file with headers */
    bool is_described;          /* false until a pipe has shown whether it has a header */
    bool has_segments;
    bool is_irregular; /* no SigMF metadata can say where its samples lie */

    mcode_byte_source source;
    mcode_read_cursor at;
    mcode_read_cursor at_start;
    uint64_t start_position;
    mcode_sample_format start_format;
    mcode_sample_checks checks;
    size_t warning_told; /* letters of it, for whoever prints it */
    uint8_t stray[2 * sizeof(double) * MCODE_MAX_CHANNELS];
    double raw[MCODE_BATCH_VALUES];
    mcode_complex decoded[MCODE_BATCH_VALUES / 2];
    mcode_complex apart[MCODE_MAX_ANTENNAS][MCODE_SAMPLE_BATCH];
};

/* Reads one channel of cf32 from the start of an open file, which it takes over if it succeeds. */
mcode_recording *mcode_recording_adopt(mcode_file *file, mcode_error *error);
/* So that no output replaces them. */
void mcode_recording_protect(const mcode_recording *recording, mcode_file_set *files);
/* Waits until a pipe has shown its header, or that it has none. Antennas that it did not seem to
 * have may appear. */
bool mcode_recording_await_header(mcode_recording *recording, mcode_error *error);

/* About how many samples are still to be read, or 0 for a pipe or a compressed file. */
uint64_t mcode_recording_samples_left(const mcode_recording *recording);

/* Adds to the description's warning, unless that has it already. */
__attribute__((format(printf, 2, 3))) void mcode_recording_warn(mcode_recording *recording,
                                                                const char *format, ...);
/* Passes or parses a little of the headers that are due, with one read at most. */
bool mcode_recording_pass_headers(mcode_recording *recording, mcode_error *error);
/* Once the first header is known: settles the format, the channels and the rates. */
bool mcode_recording_settle(mcode_recording *recording, const mcode_error *format_problem,
                            mcode_error *error);
/* The parser for a file whose name does not say that it has a header. */
bool mcode_parse_any_header(mcode_header_parser *parser, mcode_error *error);

static inline bool mcode_recording_is_at_header(const mcode_recording *recording)
{
    return recording->at.header_left > 0 ||
           (recording->at.bytes_left == 0 && recording->at.parser.parse);
}

#endif
