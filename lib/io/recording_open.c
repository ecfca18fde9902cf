#include "base/error.h"
#include "base/numeric.h"
#include "io/recording.h"
#include "io/stated_rates.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_TRAILING_CHUNKS = 16 };

static bool settle_format(mcode_recording *r, const mcode_error *problem, mcode_error *error)
{
    mcode_sample_layout *layout = &r->layout;
    if (!r->given_format.kind)
        return !*problem->message ||
               MCODE_FAIL(error, problem->status, "%.700s %.200s; --format reads it all the same",
                          r->sigmf.meta.name ? r->sigmf.meta.name : r->file.name, problem->message);
    char own[MCODE_FORMAT_NAME_SIZE];
    char given[MCODE_FORMAT_NAME_SIZE];
    mcode_sample_format_name(layout->format, own);
    mcode_sample_format_name(r->given_format, given);
    if (*problem->message)
        mcode_recording_warn(r, "%.100s; it is read as %s", problem->message, given);
    else if (layout->format.is_real && !r->given_format.is_real)
        mcode_recording_warn(r, "is real-valued (%s%s), and is read as %s", own,
                             layout->channels == 1 ? ", one channel" : "", given);
    else if (!mcode_is_same_format(layout->format, r->given_format))
        mcode_recording_warn(r, "says that it holds %s, and is read as %s", own, given);
    layout->gain = mcode_is_same_format(layout->format, r->given_format) ? layout->gain : 0;
    if (layout->format.kind && layout->format.is_real != r->given_format.is_real) {
        const size_t values = layout->channels * mcode_values_per_sample(layout->format);
        const size_t per_sample = mcode_values_per_sample(r->given_format);
        layout->channels = values % per_sample == 0 ? values / per_sample : 0;
        if (layout->channels == 0 && r->at.parser.parse == mcode_parse_wav)
            layout->sample_rate = 0; /* It counts values, of which each sample now takes two. */
    }
    layout->format = r->given_format;
    return true;
}

static bool settle_channels(mcode_recording *r, mcode_error *error)
{
    mcode_sample_layout *layout = &r->layout;
    const mcode_recording_config *config = &r->config;
    const int needed = config->first_channel + MCODE_MAX(config->antennas, 1);
    if (layout->channels == 0)
        layout->channels = MCODE_MAX(config->antennas, 1);
    const int channels = (int)layout->channels;
    if (needed > channels)
        return MCODE_INVALID(error, "%.800s has %d channel%s, and %d would be needed", r->file.name,
                             channels, channels == 1 ? "" : "s", needed);
    r->info.channels = channels;
    r->info.is_real = layout->format.is_real;
    r->info.antennas = config->antennas
                           ? config->antennas
                           : MCODE_MIN(channels - config->first_channel, MCODE_MAX_ANTENNAS);
    return true;
}

/* Returns true if it has filled a gap. */
static bool fill_in(mcode_recording *r, mcode_stated_rates stated, const char *source)
{
    mcode_recording_info *info = &r->info;
    const bool gives_rate = info->sample_rate == 0 && stated.sample_rate > 0;
    const bool gives_frequency = info->frequency == 0 && stated.frequency != 0;
    if (gives_rate) {
        info->sample_rate = r->layout.sample_rate = stated.sample_rate;
        info->rate_source = source;
    }
    if (gives_frequency) {
        info->frequency = r->layout.frequency = stated.frequency;
        info->frequency_source = source;
    }
    return gives_rate || gives_frequency;
}

/* Parses the header at `position` of a regular file, apart from the reading. */
static bool peek_header(const mcode_file *file, uint64_t position, mcode_header_parser *p)
{
    uint8_t bytes[MCODE_LOOK_AHEAD];
    const uint64_t size = mcode_file_size(file);
    const ssize_t got =
        position < size ? pread(file->descriptor, bytes, sizeof bytes, (off_t)position) : 0;
    if (got <= 0)
        return false;
    p->bytes = bytes;
    p->count = (size_t)got;
    p->file_left = size - position;
    p->needed = p->header_bytes = p->sample_bytes = 0;
    const bool has_parsed = p->parse(p, NULL) && p->needed <= p->count && p->header_bytes > 0;
    p->bytes = NULL;
    return has_parsed;
}

/* Some recorders write the auxi chunk when they stop. */
static double frequency_behind_samples(const mcode_recording *r)
{
    mcode_header_parser p = r->at.parser;
    uint64_t position = r->at.plane_start + MCODE_MIN(p.sample_bytes, mcode_file_size(&r->file));
    for (size_t i = 0; i < MOST_TRAILING_CHUNKS && p.stated.frequency == 0 &&
                       peek_header(&r->file, position, &p) && p.sample_bytes == 0;
         i++)
        position += p.header_bytes;
    return p.stated.frequency;
}

static void settle_rates(mcode_recording *r)
{
    const mcode_sample_layout *layout = &r->layout;
    mcode_recording_info *info = &r->info;
    if (r->at.parser.parse == mcode_parse_wav)
        fill_in(r, (mcode_stated_rates){.frequency = frequency_behind_samples(r)},
                "its auxi chunk");
    else if (r->at.parser.parse == mcode_parse_file_meta || r->at.parser.parse == mcode_parse_sdriq)
        fill_in(r, (mcode_stated_rates){layout->sample_rate, .frequency = layout->frequency},
                "its header");
    const bool has_captures = layout->capture_count > 0;
    fill_in(r, (mcode_stated_rates){layout->sample_rate, .frequency = 0}, "");
    fill_in(r,
            (mcode_stated_rates){.frequency = has_captures ? layout->captures[0].frequency
                                                           : layout->frequency},
            "");
    info->chip_rate = layout->chip_rate;
    info->offset = layout->offset;
    if (info->sample_rate == 0 && !r->side_file.name && r->file.is_regular &&
        fill_in(r, mcode_rates_in_text_file(r->name, r->side_name), "the text file beside it"))
        mcode_file_open_input(&r->side_file, r->side_name, NULL);
    const mcode_stated_rates in_name = mcode_rates_in_name(r->name, info->sample_rate);
    fill_in(r, in_name, "its name");
    r->possible_frequency = in_name.unlabelled;
}

bool mcode_recording_settle(mcode_recording *r, const mcode_error *format_problem,
                            mcode_error *error)
{
    r->is_described = true;
    r->is_irregular = r->layout.planes > 1 || r->source.archive != NULL;
    if (!settle_format(r, format_problem, error) || !settle_channels(r, error))
        return false;
    settle_rates(r);
    r->info.capture_time = r->layout.time;
    return true;
}

static bool open_sigmf(mcode_recording *r, bool is_pair, mcode_error *error)
{
    mcode_sigmf_files *files = &r->sigmf;
    if (!(is_pair ? mcode_sigmf_open_pair : mcode_sigmf_open_archive)(files, r->name, &r->file,
                                                                      &r->layout, error))
        return false;
    r->source.archive = files->archive.reader ? &files->archive : NULL;
    r->source.position = r->layout.first_byte;
    r->at.bytes_left = r->layout.byte_count;
    if (*files->problems.rate.message)
        mcode_recording_warn(r, "%s", files->problems.rate.message);
    if (*files->problems.other.message)
        mcode_recording_warn(r, "%s", files->problems.other.message);
    return mcode_recording_settle(r, &files->problems.format, error);
}

/* The File Meta Sink can put its headers in a file of their own. Only the first is read. */
static bool open_detached(mcode_recording *r, mcode_error *error)
{
    mcode_header_parser p = {.parse = mcode_parse_file_meta};
    snprintf(r->side_name, sizeof r->side_name, "%s.hdr", r->name);
    if (!r->file.is_regular || mcode_is_pipe_or_device(r->side_name) ||
        !mcode_file_open_input(&r->side_file, r->side_name, NULL) ||
        !peek_header(&r->side_file, 0, &p))
        return mcode_file_close(&r->side_file, error);
    r->layout = p.stated;
    r->at.parser.parse = NULL;
    r->at.bytes_left = r->layout.byte_count = MCODE_TO_THE_END;
    fill_in(r, (mcode_stated_rates){p.stated.sample_rate, .frequency = p.stated.frequency},
            "its .hdr file");
    return mcode_recording_settle(r, &p.format_problem, error);
}

bool mcode_recording_await_header(mcode_recording *r, mcode_error *error)
{
    r->config.antennas = r->is_described ? r->config.antennas : r->wanted_antennas;
    while (!r->is_described)
        if (!mcode_recording_pass_headers(r, error))
            return false;
    return true;
}

static bool open_with_headers(mcode_recording *r, mcode_container container, mcode_error *error)
{
    mcode_header_parser *p = &r->at.parser;
    if (!mcode_file_open_input(&r->file, r->name, error))
        return false;
    r->start_position = r->source.position = mcode_file_position(&r->file);
    r->container = container;
    p->parse = container == MCODE_SDRIQ ? mcode_parse_sdriq : mcode_parse_any_header;
    if (container == MCODE_RAW && !r->file.is_regular) {
        r->config.antennas = MCODE_MAX(r->config.antennas, 1); /* as the caller is told now */
        if (!settle_channels(r, error))
            return false;
        settle_rates(r);
        return true;
    }
    return open_detached(r, error) && mcode_recording_await_header(r, error);
}

static bool open_container(mcode_recording *r, const char *format, mcode_error *error)
{
    char meta_name[MCODE_LONGEST_NAME];
    mcode_file_kind kind = mcode_input_kind_by_name(r->name);
    if (!mcode_apply_format(r->name, format, &kind, error))
        return false;
    r->layout = (mcode_sample_layout){kind.format, .byte_count = MCODE_TO_THE_END};
    r->given_format = format ? kind.format : (mcode_sample_format){0};
    if (kind.container == MCODE_SIGMF_PAIR) {
        if (!mcode_sigmf_sibling(r->name, "meta", meta_name, error))
            return false;
        if (access(meta_name, F_OK) == 0 || access(r->name, F_OK) != 0)
            return open_sigmf(r, true, error);
        if (!format)
            return MCODE_FAIL(error, MCODE_IO_FAILED,
                              "the metadata file %.800s is missing; without it, give --format",
                              meta_name);
        kind.container = MCODE_RAW;
    }
    return kind.container == MCODE_SIGMF_ARCHIVE ? open_sigmf(r, false, error)
                                                 : open_with_headers(r, kind.container, error);
}

static mcode_recording *allocate(mcode_error *error)
{
    mcode_recording *r = mcode_allocate(1, sizeof *r, error);
    if (r) {
        r->config = mcode_recording_defaults();
        r->source.file = &r->file;
        r->info.rate_source = r->info.frequency_source = "";
    }
    return r;
}

static bool set_up(mcode_recording *r, const mcode_recording_config *given, mcode_error *error)
{
    mcode_recording_config *config = &r->config;
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("antennas", config->antennas, 0, MCODE_MAX_ANTENNAS, error) ||
        !mcode_check_range("first_channel", config->first_channel, 0, MCODE_MAX_CHANNELS - 1,
                           error))
        return false;
    if (!config->file_name || strlen(config->file_name) >= sizeof r->name)
        return MCODE_INVALID(error, "a recording needs a file name, of under %d bytes",
                             MCODE_LONGEST_NAME);
    memcpy(r->name, config->file_name, strlen(config->file_name));
    r->wanted_antennas = config->antennas;
    if (!open_container(r, config->format, error))
        return false;
    r->at_start = r->at;
    r->start_position = r->source.position;
    r->start_format = r->layout.format;
    return true;
}

mcode_recording *mcode_recording_create(const mcode_recording_config *config, mcode_error *error)
{
    mcode_recording *recording = allocate(error);
    if (recording && set_up(recording, config, error))
        return recording;
    mcode_recording_destroy(recording);
    return NULL;
}

mcode_recording *mcode_recording_adopt(mcode_file *file, mcode_error *error)
{
    mcode_recording *r = mcode_file_seek(file, 0, error) ? allocate(error) : NULL;
    if (!r)
        return NULL;
    r->file = *file;
    file->name = NULL;
    r->layout = (mcode_sample_layout){MCODE_CF32, 1, .byte_count = MCODE_TO_THE_END};
    r->info.antennas = r->info.channels = 1;
    r->is_described = true;
    r->at.bytes_left = MCODE_TO_THE_END;
    r->at_start = r->at;
    r->start_format = MCODE_CF32;
    return r;
}

void mcode_recording_destroy(mcode_recording *recording)
{
    if (!recording)
        return;
    mcode_sigmf_files_close(&recording->sigmf);
    mcode_file_close(&recording->file, NULL);
    mcode_file_close(&recording->side_file, NULL);
    free(recording->layout.captures);
    free(recording);
}

void mcode_recording_protect(const mcode_recording *recording, mcode_file_set *files)
{
    mcode_file_set_add_input(files, &recording->file);
    mcode_file_set_add_input(files, &recording->sigmf.meta);
    mcode_file_set_add_input(files, &recording->side_file);
}
