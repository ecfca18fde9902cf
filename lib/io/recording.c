#include "io/recording.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "io/sample_values.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

const mcode_recording_info *mcode_recording_describe(const mcode_recording *recording)
{
    return &recording->info;
}

void mcode_recording_warn(mcode_recording *recording, const char *format, ...)
{
    char *warning = recording->info.warning;
    char added[sizeof recording->info.warning];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(added, sizeof added, format, arguments); // NOLINT(clang-analyzer-valist.*)
    va_end(arguments);
    const size_t used = strlen(warning);
    if (!strstr(warning, added))
        snprintf(warning + used, sizeof added - used, "%s%.*s", used ? MCODE_WARNING_SEPARATOR : "",
                 (int)(sizeof added - 1 - used), added);
}

bool mcode_recording_rewind(mcode_recording *recording, mcode_error *error)
{
    if (!mcode_source_seek(&recording->source, recording->start_position, error))
        return false;
    recording->at = recording->at_start;
    recording->layout.format = recording->start_format;
    recording->info.has_ended = false;
    recording->info.capture_start = 0;
    recording->info.capture_time = recording->layout.time;
    if (recording->has_segments && recording->layout.capture_count > 0)
        recording->info.frequency = recording->layout.captures[0].frequency;
    return true;
}

uint64_t mcode_recording_samples_left(const mcode_recording *recording)
{
    struct stat status;
    if (!recording->file.is_regular || recording->source.archive ||
        fstat(recording->file.descriptor, &status) != 0)
        return 0;
    const uint64_t size = (uint64_t)status.st_size;
    return (size - MCODE_MIN(recording->source.position, size)) /
           mcode_frame_bytes(&recording->layout);
}

static void use_bytes(mcode_read_cursor *at, uint64_t count)
{
    if (at->bytes_left != MCODE_TO_THE_END)
        at->bytes_left -= MCODE_MIN(count, at->bytes_left);
}

/* Enters the captures that start here, up to one with a header. Returns the samples to the next. */
static uint64_t enter_captures(mcode_recording *r)
{
    mcode_read_cursor *at = &r->at;
    for (; !r->has_segments && at->next_capture < r->layout.capture_count && at->header_left == 0;
         at->next_capture++) {
        const mcode_capture *capture = &r->layout.captures[at->next_capture];
        if (capture->start > at->sample)
            return capture->start - at->sample;
        if (capture->frequency != 0 || !*r->info.frequency_source)
            r->info.frequency = capture->frequency;
        r->info.capture_start = capture->start;
        r->info.capture_time = capture->time;
        at->header_left = capture->header_bytes;
        use_bytes(at, capture->header_bytes);
    }
    return UINT64_MAX;
}

static void note_end(mcode_recording *r)
{
    const mcode_read_cursor *at = &r->at;
    r->info.has_ended = true;
    if (at->bytes_left != MCODE_TO_THE_END && at->bytes_left > 0)
        mcode_recording_warn(r, "is truncated: it ends %" PRIu64 " bytes before its header says",
                             at->bytes_left);
    else if (at->stray_bytes > 0)
        mcode_recording_warn(r, "is truncated: it ends %zu bytes into a sample, which is left out",
                             at->stray_bytes);
}

/* Takes the next values from each plane in turn. It leaves the file behind the last plane's. */
static bool read_planes(mcode_recording *r, char *bytes, size_t room, size_t *got,
                        mcode_error *error)
{
    const mcode_read_cursor *at = &r->at;
    const size_t planes = at->parser.stated.planes;
    const size_t item = at->parser.stated.plane_item;
    const size_t items = MCODE_MAX(MCODE_MIN(room / planes, sizeof r->apart) / item, 1);
    const uint64_t done = (at->plane_bytes - at->bytes_left) / planes;
    for (size_t plane = 0; plane < planes; plane++) {
        const uint64_t position = at->plane_start + plane * (at->plane_bytes / planes) + done;
        if (!mcode_source_seek(&r->source, position, error) ||
            !mcode_source_read(&r->source, r->apart, items * item, got, error))
            return false;
        for (size_t i = 0; i < items; i++)
            memcpy(bytes + (i * planes + plane) * item, (const char *)r->apart + i * item, item);
    }
    *got = *got / item * item * planes;
    return true;
}

/* One read, which may bring less than a sample. */
static bool take_samples(mcode_recording *r, size_t most, size_t *count, mcode_error *error)
{
    mcode_read_cursor *at = &r->at;
    const size_t channels = r->layout.channels;
    const size_t frame = mcode_frame_bytes(&r->layout);
    const mcode_sample_format format = r->layout.format;
    const bool is_native =
        format.kind == 'f' && format.bytes == sizeof(float) && !format.big_endian;
    char *bytes = is_native ? (char *)r->decoded : (char *)r->raw;
    size_t got = 0;
    most = MCODE_CLAMP(most, 1,
                       MCODE_MIN((size_t)MCODE_SAMPLE_BATCH, MCODE_BATCH_VALUES / 2 / channels));
    const size_t room = MCODE_MIN(most * frame - at->stray_bytes, at->bytes_left);
    char *rest = (char *)memcpy(bytes, r->stray, at->stray_bytes) + at->stray_bytes;
    const bool has_planes = at->parser.stated.planes > 1 && at->bytes_left != MCODE_TO_THE_END;
    if (room > 0 && !(has_planes ? read_planes(r, rest, room, &got, error)
                                 : mcode_source_read(&r->source, rest, room, &got, error)))
        return false;
    use_bytes(at, got);
    *count = (at->stray_bytes + got) / frame;
    at->stray_bytes = (at->stray_bytes + got) % frame;
    memcpy(r->stray, bytes + *count * frame, at->stray_bytes);
    float *values = (float *)r->decoded;
    const size_t value_count = mcode_values_per_sample(format) * channels * *count;
    if (!is_native)
        mcode_decode_values(format, bytes, value_count, values);
    const char *misread = got > 0 && *count == 0
                              ? NULL
                              : mcode_check_samples(&r->checks, format, values, value_count);
    if (misread)
        mcode_recording_warn(r, "%s", misread);
    for (size_t i = value_count; format.is_real && i-- > 0;)
        r->decoded[i] = values[i];
    if (r->layout.gain != 0)
        mcode_scale(r->decoded, r->layout.gain, r->decoded, channels * *count);
    if (got == 0)
        note_end(r);
    at->sample += *count;
    for (int antenna = 0; antenna < r->info.antennas && channels > 1; antenna++)
        for (size_t n = 0; n < *count; n++)
            r->apart[antenna][n] = r->decoded[n * channels + r->config.first_channel + antenna];
    return true;
}

/* Whether the next step would read the file, and not only use what it has looked ahead at. */
static bool must_read(const mcode_recording *r)
{
    const mcode_header_parser *p = &r->at.parser;
    if (r->at.header_left > 0 || r->at.bytes_left > 0)
        return r->source.ahead_count == 0;
    return p->parse && !r->source.has_ended && p->needed > r->source.ahead_count;
}

bool mcode_recording_read_within(mcode_recording *r, double seconds, size_t most,
                                 const mcode_complex **samples, size_t *count, mcode_error *error)
{
    *count = 0;
    r->info.has_ended = false;
    if (!(seconds >= 0))
        return MCODE_INVALID(error, "the wait must be 0 seconds or more, and not %g", seconds);
    bool has_read = true;
    for (bool has_waited = false; has_read && *count == 0 && !r->info.has_ended;) {
        const uint64_t in_capture = enter_captures(r);
        if (must_read(r) && !mcode_file_is_ready(&r->file, has_waited ? 0 : seconds))
            break;
        has_waited |= must_read(r);
        has_read = mcode_recording_is_at_header(r)
                       ? mcode_recording_pass_headers(r, error)
                       : take_samples(r, MCODE_MIN(most, in_capture), count, error);
    }
    for (int antenna = 0; antenna < r->info.antennas; antenna++)
        samples[antenna] = r->layout.channels > 1 ? r->apart[antenna] : r->decoded;
    return has_read;
}

bool mcode_recording_read(mcode_recording *r, size_t most, const mcode_complex **samples,
                          size_t *count, mcode_error *error)
{
    do {
        if (!mcode_recording_read_within(r, INFINITY, most, samples, count, error))
            return false;
    } while (*count == 0 && !r->info.has_ended);
    return true;
}
