#include "base/error.h"
#include "base/numeric.h"
#include "io/recording.h"

#include <inttypes.h>
#include <stdlib.h>

/* Fewer stray bytes than LEAST_HEADER at a file's end are passed over in silence. */
enum { MOST_IDLE_HEADERS = 1000, LEAST_HEADER = 8 };

bool mcode_parse_any_header(mcode_header_parser *p, mcode_error *error)
{
    static const struct {
        bool (*fits)(mcode_header_parser *);
        mcode_parse_header parse;
    } kinds[] = {{mcode_is_wav, mcode_parse_wav},
                 {mcode_is_npy, mcode_parse_npy},
                 {mcode_is_file_meta, mcode_parse_file_meta}};
    (void)error;
    for (size_t i = 0; i < MCODE_COUNT(kinds); i++) {
        if (kinds[i].fits(p))
            p->parse = kinds[i].parse;
        if (p->parse == kinds[i].parse || (p->needed > p->count && p->file_left > p->count))
            return true;
    }
    p->needed = 0;
    p->parse = NULL;
    p->sample_bytes = MCODE_TO_THE_END;
    p->has_met_samples = true;
    return true;
}

/* It keeps where each segment lies, so that annotations can describe the file. */
static void note_segment(mcode_recording *r, uint64_t first_byte)
{
    mcode_read_cursor *at = &r->at;
    mcode_sample_layout *layout = &r->layout;
    const uint64_t gap = first_byte - at->samples_end;
    const bool is_new = at->segment_count == layout->capture_count;
    at->samples_end = first_byte + MCODE_MIN(at->bytes_left, MCODE_TO_THE_END - first_byte);
    if (gap == 0 && at->segment_count > 0)
        return;
    r->is_irregular |= at->segment_count == MCODE_MOST_SEGMENTS || at->stray_bytes > 0;
    if (is_new && !layout->captures)
        layout->captures = mcode_allocate(MCODE_MOST_SEGMENTS, sizeof *layout->captures, NULL);
    r->is_irregular |= !layout->captures;
    if (is_new && !r->is_irregular)
        layout->captures[layout->capture_count++] =
            (mcode_capture){at->sample, gap, r->info.frequency, r->info.capture_time};
    at->segment_count++;
}

/* Returns false if the samples that follow a later header cannot join those before. */
static bool follow_change(mcode_recording *r)
{
    const mcode_sample_layout *stated = &r->at.parser.stated;
    mcode_sample_layout *layout = &r->layout;
    const size_t values = stated->channels * mcode_values_per_sample(stated->format);
    const bool is_like_real = stated->format.is_real == layout->format.is_real;
    const bool has_other_width =
        values > 0 && values != layout->channels * mcode_values_per_sample(layout->format);
    if (r->given_format.kind ? is_like_real && has_other_width
                             : !stated->format.kind || !is_like_real || has_other_width)
        return false;
    if (!r->given_format.kind && !mcode_is_same_format(stated->format, layout->format)) {
        layout->format = stated->format;
        r->is_irregular = true;
        r->at.stray_bytes = 0;
    }
    if (stated->sample_rate > 0 && layout->sample_rate > 0 &&
        stated->sample_rate != layout->sample_rate && !strstr(r->info.warning, "changes its rate"))
        mcode_recording_warn(
            r, "changes its rate to %.10g at sample %" PRIu64 ", which is not followed",
            stated->sample_rate, r->at.sample);
    if (stated->frequency != 0)
        r->info.frequency = stated->frequency;
    if (stated->time.is_known || r->info.capture_time.is_known) {
        r->info.capture_start = r->at.sample;
        r->info.capture_time = stated->time;
    }
    return true;
}

static void stop_at_header(mcode_recording *r, const char *cause)
{
    mcode_recording_warn(r, "%s at byte %" PRIu64 "; the rest is left out", cause,
                         r->source.position);
    r->at.parser.parse = NULL;
    r->at.header_left = r->at.bytes_left = 0;
}

/* A user who states the format gets the samples all the same. Those of a file end with it. */
static bool give_up_header(mcode_recording *r, const mcode_error *problem, mcode_error *error)
{
    mcode_read_cursor *at = &r->at;
    if (r->is_described) {
        stop_at_header(r, problem->message);
        return true;
    }
    const uint64_t size = mcode_file_size(&r->file);
    const uint64_t frame = mcode_values_per_sample(r->given_format) *
                           (uint64_t)MCODE_MAX(r->config.antennas, 1) * r->given_format.bytes;
    if (r->file.is_regular && frame > 0 &&
        !mcode_source_seek(&r->source, r->start_position + (size - r->start_position) % frame,
                           error))
        return false;
    *at = (mcode_read_cursor){.bytes_left = MCODE_TO_THE_END};
    r->layout.first_byte = r->source.position;
    r->layout.format.kind = 0;
    return mcode_recording_settle(r, problem, error);
}

static bool take_header(mcode_recording *r, mcode_error *error)
{
    mcode_read_cursor *at = &r->at;
    mcode_header_parser *p = &at->parser;
    const uint64_t first_byte = r->source.position + p->header_bytes;
    p->needed = 0;
    at->header_left = p->header_bytes;
    at->bytes_left = at->plane_bytes = p->sample_bytes;
    at->plane_start = first_byte;
    if (p->warning)
        mcode_recording_warn(r, "%s", p->warning);
    if (!p->has_met_samples)
        return true;
    if (!r->is_described) {
        const mcode_sample_format by_name = r->layout.format;
        r->has_segments = p->parse != NULL;
        if (r->has_segments)
            r->layout = p->stated;
        r->layout.format = r->has_segments ? p->stated.format : by_name;
        r->layout.first_byte = r->has_segments ? 0 : first_byte;
        r->layout.byte_count = MCODE_TO_THE_END;
        if (!mcode_recording_settle(r, &p->format_problem, error))
            return false;
    } else if (p->sample_bytes > 0 && !follow_change(r)) {
        stop_at_header(r, "goes on with other samples");
    }
    if (r->has_segments && at->bytes_left > 0)
        note_segment(r, first_byte);
    at->idle_headers = at->bytes_left > 0 ? 0 : at->idle_headers;
    return true;
}

/* The first bytes have told the kind of header. They must not belie the name, unless a format is
 * given. */
static bool check_kind(mcode_recording *r, mcode_error *error)
{
    const mcode_parse_header found = r->at.parser.parse;
    if (r->container == MCODE_UNTOLD && !found)
        return mcode_refuse_name(r->name, error);
    if (r->container == MCODE_RAW && found == mcode_parse_wav && !r->given_format.kind &&
        mcode_input_kind_by_name(r->name).container == MCODE_RAW)
        return MCODE_INVALID(error, "%.800s is a WAV file, and not raw samples; give --format wav",
                             r->file.name);
    if (found || r->container == MCODE_RAW)
        return take_header(r, error);
    mcode_error problem = {0};
    mcode_set_error(&problem, MCODE_IO_FAILED, "is not a %s file",
                    r->container == MCODE_WAV ? "WAV or RF64" : "NumPy");
    return give_up_header(r, &problem, error);
}

static bool parse_header(mcode_recording *r, mcode_error *error)
{
    mcode_byte_source *source = &r->source;
    mcode_header_parser *p = &r->at.parser;
    mcode_error problem = {0};
    const uint64_t size =
        MCODE_MAX(mcode_file_size(&r->file), source->position + source->ahead_count);
    p->name = r->file.name;
    p->bytes = source->ahead;
    p->count = source->ahead_count;
    p->file_left =
        r->file.is_regular || source->has_ended ? size - source->position : MCODE_TO_THE_END;
    p->needed = p->header_bytes = p->sample_bytes = 0;
    p->warning = NULL;
    const bool is_first = p->parse == mcode_parse_any_header;
    if (!p->parse(p, &problem))
        return give_up_header(r, &problem, error);
    if (p->needed > p->count && !source->has_ended)
        return true;
    if (p->needed <= p->count && ++r->at.idle_headers <= MOST_IDLE_HEADERS)
        return is_first ? check_kind(r, error) : take_header(r, error);
    if (r->is_described && p->count < LEAST_HEADER) {
        p->parse = NULL;
        return true;
    }
    mcode_set_error(&problem, MCODE_IO_FAILED, "%s",
                    r->is_described ? "has a damaged header"
                                    : "ends, or is damaged, before its samples");
    return give_up_header(r, &problem, error);
}

bool mcode_recording_pass_headers(mcode_recording *r, mcode_error *error)
{
    const mcode_header_parser *p = &r->at.parser;
    if (r->at.header_left == 0)
        return p->needed > r->source.ahead_count && !r->source.has_ended
                   ? mcode_source_look_ahead(&r->source, error)
                   : parse_header(r, error);
    if (!mcode_source_skip(&r->source, &r->at.header_left, error))
        return false;
    if (r->source.has_ended && r->source.ahead_count == 0)
        r->at.header_left = 0;
    return true;
}
