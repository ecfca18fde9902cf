#include "io/recording.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/sample_values.h"
#include "io/wav.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WARN(recording, ...)                                                                       \
    snprintf((recording)->info.warning, sizeof((recording)->info.warning), __VA_ARGS__)

static bool open_raw(mcode_recording *r, mcode_sample_format format, mcode_error *error)
{
    uint8_t start[MCODE_WAV_MAGIC_BYTES] = {0};
    size_t got = 0;
    r->layout.format = format;
    if (!mcode_file_open_input(&r->file, r->name, error))
        return false;
    if (!r->file.is_regular)
        return true;
    r->layout.first_byte = mcode_file_position(&r->file);
    if (!mcode_file_read(&r->file, start, sizeof start, sizeof start, &got, error))
        return false;
    if (mcode_is_wav(start))
        return MCODE_INVALID(error, "%.800s is a WAV file, and not raw samples; give --format wav",
                             r->file.name);
    return mcode_file_seek(&r->file, r->layout.first_byte, error);
}

static bool open_container(mcode_recording *r, const char *format, mcode_error *error)
{
    char meta_name[MCODE_LONGEST_NAME];
    mcode_file_kind kind;
    if (strcmp(r->name, "-") != 0 && access(r->name, F_OK) != 0 &&
        mcode_kind_by_name(r->name).container == MCODE_UNTOLD)
        return mcode_file_open_input(&r->file, r->name, error);
    if (!mcode_choose_file_kind(r->name, format, &kind, error))
        return false;
    const bool is_pair = kind.container == MCODE_SIGMF_PAIR;
    if (is_pair && !mcode_sigmf_sibling(r->name, "meta", meta_name, error))
        return false;
    if (kind.container == MCODE_RAW || (is_pair && format && access(meta_name, F_OK) != 0))
        return open_raw(r, kind.format, error);
    if (kind.container == MCODE_WAV ? !mcode_file_open_input(&r->file, r->name, error) ||
                                          !mcode_wav_read_header(&r->file, &r->layout, error)
                                    : !(is_pair ? mcode_sigmf_open_pair : mcode_sigmf_open_archive)(
                                          &r->sigmf, r->name, &r->file, &r->layout, error))
        return false;
    char own[MCODE_FORMAT_NAME_SIZE];
    char given[MCODE_FORMAT_NAME_SIZE];
    mcode_sample_format_name(r->layout.format, own);
    mcode_sample_format_name(kind.format.kind ? kind.format : r->layout.format, given);
    return strcmp(own, given) == 0 ||
           MCODE_INVALID(error, "%.800s says that it holds %s, and not %s", r->name, own, given);
}

static bool choose_channels(mcode_recording *r, const mcode_recording_config *config,
                            mcode_error *error)
{
    mcode_sample_layout *layout = &r->layout;
    const int needed = config->first_channel + MCODE_MAX(config->antennas, 1);
    if (layout->channels == 0)
        layout->channels = MCODE_MAX(config->antennas, 1);
    if (needed > (int)layout->channels)
        return MCODE_INVALID(error, "%.800s has %zu channel%s, and %d would be needed",
                             r->file.name, layout->channels, layout->channels == 1 ? "" : "s",
                             needed);
    r->first_channel = config->first_channel;
    r->info = (mcode_recording_info){
        config->antennas
            ? config->antennas
            : MCODE_MIN((int)layout->channels - config->first_channel, MCODE_MAX_ANTENNAS),
        (int)layout->channels,
        layout->sample_rate,
        layout->chip_rate,
        layout->offset,
        layout->capture_count ? layout->captures[0].frequency : 0,
        "",
        false};
    r->bytes_left = layout->byte_count;
    return true;
}

static bool set_up(mcode_recording *r, const mcode_recording_config *given, mcode_error *error)
{
    mcode_recording_config config = mcode_recording_defaults();
    if (!mcode_load_config(&config, given, error) ||
        !mcode_check_range("antennas", config.antennas, 0, MCODE_MAX_ANTENNAS, error) ||
        !mcode_check_range("first_channel", config.first_channel, 0, MCODE_MAX_CHANNELS - 1, error))
        return false;
    if (!config.file_name || strlen(config.file_name) >= sizeof r->name)
        return MCODE_INVALID(error, "a recording needs a file name, of under %d bytes",
                             MCODE_LONGEST_NAME);
    memcpy(r->name, config.file_name, strlen(config.file_name));
    r->layout.byte_count = MCODE_TO_THE_END;
    return open_container(r, config.format, error) && choose_channels(r, &config, error);
}

mcode_recording *mcode_recording_create(const mcode_recording_config *config, mcode_error *error)
{
    mcode_recording *recording = mcode_allocate(1, sizeof *recording, error);
    if (recording && set_up(recording, config, error))
        return recording;
    mcode_recording_destroy(recording);
    return NULL;
}

mcode_recording *mcode_recording_adopt(mcode_file *file, mcode_error *error)
{
    mcode_recording *r =
        mcode_file_seek(file, 0, error) ? mcode_allocate(1, sizeof *r, error) : NULL;
    if (!r)
        return NULL;
    r->file = *file;
    file->name = NULL;
    r->layout = (mcode_sample_layout){MCODE_CF32, .byte_count = MCODE_TO_THE_END};
    choose_channels(r, &(mcode_recording_config){.antennas = 1}, NULL);
    return r;
}

void mcode_recording_destroy(mcode_recording *recording)
{
    if (!recording)
        return;
    mcode_file_close(&recording->file, NULL);
    mcode_sigmf_files_close(&recording->sigmf);
    free(recording->layout.captures);
    free(recording);
}

const mcode_recording_info *mcode_recording_describe(const mcode_recording *recording)
{
    return &recording->info;
}

void mcode_recording_protect(const mcode_recording *recording, mcode_file_set *files)
{
    mcode_file_set_add_input(files, &recording->file);
    mcode_file_set_add_input(files, &recording->sigmf.meta);
}

bool mcode_recording_rewind(mcode_recording *recording, mcode_error *error)
{
    recording->sample = recording->next_capture = recording->stray_bytes = 0;
    recording->header_left = 0;
    recording->info.has_ended = false;
    recording->bytes_left = recording->layout.byte_count;
    return mcode_file_seek(&recording->file, recording->layout.first_byte, error);
}

static void use_bytes(mcode_recording *r, uint64_t count)
{
    if (r->layout.byte_count != MCODE_TO_THE_END)
        r->bytes_left -= MCODE_MIN(count, r->bytes_left);
}

/* Enters the captures that start here, up to one with a header. Returns the samples to the next. */
static uint64_t enter_captures(mcode_recording *r)
{
    for (; r->next_capture < r->layout.capture_count && r->header_left == 0; r->next_capture++) {
        const mcode_capture *capture = &r->layout.captures[r->next_capture];
        if (capture->start > r->sample)
            return capture->start - r->sample;
        r->info.frequency = capture->frequency;
        r->header_left = capture->header_bytes;
        use_bytes(r, capture->header_bytes);
    }
    return UINT64_MAX;
}

/* Integers that are read as floats are mostly huge, tiny or not numbers. */
static void check_floats(mcode_recording *r, const float *values, size_t count)
{
    size_t absurd = 0;
    for (size_t i = 0; i < count; i++)
        absurd += values[i] != 0 && !(fabsf(values[i]) > 1e-32F && fabsf(values[i]) < 1e32F);
    if (count >= 256 && absurd > count / 10)
        WARN(r, "starts with values that do not look like floats; its format may be another");
}

static void note_end(mcode_recording *r)
{
    r->info.has_ended = true;
    if (*r->info.warning)
        return;
    if (r->layout.byte_count != MCODE_TO_THE_END && r->bytes_left > 0)
        WARN(r, "is truncated: it ends %" PRIu64 " bytes before its header says", r->bytes_left);
    else if (r->stray_bytes > 0)
        WARN(r, "is truncated: it ends %zu bytes into a sample, which is left out", r->stray_bytes);
}

/* Of a pipe it takes only what has come. */
static bool pass_header(mcode_recording *r, mcode_error *error)
{
    if (r->file.is_regular) {
        const uint64_t whole = r->header_left;
        r->header_left = 0;
        return mcode_file_skip(&r->file, whole, error);
    }
    size_t got = 0;
    if (!mcode_file_read(&r->file, r->raw, 1, MCODE_MIN(r->header_left, sizeof r->raw), &got,
                         error))
        return false;
    r->header_left -= got;
    if (got == 0)
        note_end(r);
    return true;
}

/* One read, which may bring less than a sample. */
static bool take_samples(mcode_recording *r, size_t most, size_t *count, mcode_error *error)
{
    const size_t channels = r->layout.channels;
    const size_t frame = mcode_frame_bytes(&r->layout);
    const mcode_sample_format format = r->layout.format;
    const bool is_native =
        format.kind == 'f' && format.bytes == sizeof(float) && !format.big_endian;
    char *bytes = is_native ? (char *)r->decoded : (char *)r->raw;
    size_t got = 0;
    most = MCODE_CLAMP(most, 1,
                       MCODE_MIN((size_t)MCODE_SAMPLE_BATCH, MCODE_BATCH_VALUES / 2 / channels));
    const size_t room = MCODE_MIN(most * frame - r->stray_bytes, r->bytes_left);
    memcpy(bytes, r->stray, r->stray_bytes);
    if (!mcode_file_read(&r->file, bytes + r->stray_bytes, room > 0, room, &got, error))
        return false;
    use_bytes(r, got);
    *count = (r->stray_bytes + got) / frame;
    r->stray_bytes = (r->stray_bytes + got) % frame;
    memcpy(r->stray, bytes + *count * frame, r->stray_bytes);
    if (!is_native)
        mcode_decode_values(format, bytes, 2 * channels * *count, (float *)r->decoded);
    if (got == 0)
        note_end(r);
    else if (r->sample == 0 && format.kind == 'f')
        check_floats(r, (const float *)r->decoded, 2 * channels * *count);
    r->sample += *count;
    for (int antenna = 0; antenna < r->info.antennas && channels > 1; antenna++)
        for (size_t n = 0; n < *count; n++)
            r->apart[antenna][n] = r->decoded[n * channels + r->first_channel + antenna];
    return true;
}

bool mcode_recording_read_within(mcode_recording *r, double seconds, size_t most,
                                 const mcode_complex **samples, size_t *count, mcode_error *error)
{
    *count = 0;
    r->info.has_ended = false;
    for (int antenna = 0; antenna < r->info.antennas; antenna++)
        samples[antenna] = r->layout.channels > 1 ? r->apart[antenna] : r->decoded;
    if (!(seconds >= 0))
        return MCODE_INVALID(error, "the wait must be 0 seconds or more, and not %g", seconds);
    if (r->bytes_left > 0 && !mcode_file_is_ready(&r->file, seconds))
        return true;
    const uint64_t in_capture = enter_captures(r);
    return r->header_left > 0 ? pass_header(r, error)
                              : take_samples(r, MCODE_MIN(most, in_capture), count, error);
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
