#include "io/recorder.h"

#include "base/error.h"
#include "base/numeric.h"
#include "io/dataset_link.h"
#include "io/sample_values.h"
#include "io/tar.h"
#include "io/wav.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SPARE_BYTES = 16384 }; /* for tar's headers, and a file system's rounding */

bool mcode_recorder_plan(mcode_recorder *recorder, const char *name, const char *format,
                         const mcode_sample_layout *layout, mcode_file_set *files,
                         mcode_error *error)
{
    mcode_file_kind kind = mcode_kind_by_name(name);
    if (!mcode_apply_format(name, format, &kind, error))
        return false;
    if (kind.container == MCODE_UNTOLD)
        return mcode_refuse_name(name, error);
    if (kind.container == MCODE_SDRIQ)
        return MCODE_INVALID(error, "sdriq can be read, but not written");
    recorder->container = kind.container;
    recorder->layout = (mcode_sample_layout){kind.format.kind ? kind.format : MCODE_CF32,
                                             layout->channels,
                                             layout->sample_rate,
                                             layout->chip_rate,
                                             layout->offset,
                                             .byte_count = MCODE_TO_THE_END};
    const bool is_pair = kind.container == MCODE_SIGMF_PAIR;
    if (!mcode_sigmf_sibling(name, is_pair ? "data" : "", recorder->data_name, error) ||
        !mcode_sigmf_sibling(name, is_pair ? "meta" : "", recorder->meta_name, error))
        return false;
    if (kind.container == MCODE_SIGMF_ARCHIVE && mcode_is_pipe_or_device(name))
        return MCODE_INVALID(error, "the archive %.800s must be a file, not a pipe", name);
    mcode_file_set_add_output(files, &recorder->data, recorder->data_name);
    files->replaces_link[files->output_count - 1] =
        is_pair && mcode_is_dataset_link(recorder->data_name);
    mcode_file_set_add_output(files, &recorder->meta, is_pair ? recorder->meta_name : NULL);
    return kind.container != MCODE_WAV || mcode_wav_can_hold(&recorder->layout, error);
}

void mcode_recorder_add_capture(mcode_recorder *recorder, double frequency, bool is_live)
{
    json_t *capture = mcode_sigmf_add_capture(recorder->metadata,
                                              &(mcode_capture){recorder->samples, 0, frequency});
    const time_t now = time(NULL);
    struct tm parts;
    char text[32];
    if (is_live && gmtime_r(&now, &parts) &&
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", &parts))
        json_object_set_new(capture, "core:datetime", json_string(text));
}

void mcode_recorder_set_rates(mcode_recorder *recorder, double sample_rate, double chip_rate)
{
    recorder->layout.sample_rate = sample_rate;
    recorder->layout.chip_rate = chip_rate;
    mcode_sigmf_set_rates(recorder->metadata, &recorder->layout);
}

static bool write_tar_header(const mcode_recorder *recorder, const char *ending, uint64_t size,
                             mcode_error *error)
{
    enum { LONGEST_STEM = 40 };
    const char *stem = mcode_base_name(recorder->data_name);
    int length = (int)(strlen(stem) - strlen(".sigmf"));
    if (length == 0 || length > LONGEST_STEM || *stem == '.')
        length = (int)strlen(stem = "recording");
    char name[MCODE_TAR_SHORT_NAME];
    uint8_t block[MCODE_TAR_BLOCK];
    snprintf(name, sizeof name, "%.*s/%.*s.sigmf-%s", length, stem, length, stem, ending);
    mcode_tar_make_header(name, size, block);
    return mcode_file_write(&recorder->data, block, sizeof block, error);
}

/* What comes before the samples, in their own file. */
static bool write_header(const mcode_recorder *recorder, mcode_error *error)
{
    uint8_t header[MCODE_WAV_HEADER_BYTES];
    if (recorder->container == MCODE_SIGMF_ARCHIVE)
        return write_tar_header(recorder, "data",
                                recorder->samples * mcode_frame_bytes(&recorder->layout), error);
    if (recorder->container != MCODE_WAV)
        return true;
    mcode_wav_make_header(&recorder->layout, header);
    return mcode_file_write(&recorder->data, header, sizeof header, error);
}

static bool write_metadata(const mcode_recorder *recorder, mcode_error *error)
{
    static const uint8_t zeros[3 * MCODE_TAR_BLOCK];
    const mcode_file *data = &recorder->data;
    char *text = mcode_sigmf_text(recorder->metadata, error);
    if (!text)
        return false;
    const size_t size = strlen(text);
    const bool written =
        recorder->container == MCODE_SIGMF_PAIR
            ? (!recorder->meta.is_regular || mcode_file_seek(&recorder->meta, 0, error)) &&
                  mcode_file_write(&recorder->meta, text, size, error)
            : mcode_file_write(data, zeros, mcode_tar_padding(recorder->layout.byte_count),
                               error) &&
                  write_tar_header(recorder, "meta", size, error) &&
                  mcode_file_write(data, text, size, error) &&
                  mcode_file_write(data, zeros,
                                   mcode_tar_padding(size) + (size_t)2 * MCODE_TAR_BLOCK, error);
    free(text);
    return written;
}

bool mcode_recorder_start(mcode_recorder *recorder, double frequency, bool is_live,
                          mcode_error *error)
{
    recorder->metadata = mcode_sigmf_create(&recorder->layout);
    mcode_recorder_add_capture(recorder, frequency, is_live);
    recorder->started = write_header(recorder, error) &&
                        (!recorder->meta.is_regular || write_metadata(recorder, error));
    return recorder->started;
}

bool mcode_recorder_write(mcode_recorder *recorder, const mcode_complex *const *samples,
                          size_t count, mcode_error *error)
{
    enum { PIECE = 4096 };
    const mcode_sample_layout *layout = &recorder->layout;
    const size_t channels = layout->channels;
    mcode_complex together[PIECE];
    double bytes[2 * PIECE];
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = MCODE_MIN(count - done, PIECE / channels);
        for (size_t i = 0; i < taken * channels && channels > 1; i++)
            together[i] = samples[i % channels][done + i / channels];
        const mcode_complex *values = channels > 1 ? together : samples[0] + done;
        recorder->clipped +=
            mcode_encode_values(layout->format, (const float *)values, 2 * channels * taken, bytes);
        if (!mcode_file_write(&recorder->data, bytes, taken * mcode_frame_bytes(layout), error))
            return false;
        recorder->samples += taken;
    }
    return true;
}

static bool finish(mcode_recorder *recorder, mcode_error *error)
{
    const mcode_file *data = &recorder->data;
    const bool is_archive = recorder->container == MCODE_SIGMF_ARCHIVE;
    const size_t header_bytes =
        recorder->container == MCODE_WAV ? MCODE_WAV_HEADER_BYTES : is_archive * MCODE_TAR_BLOCK;
    recorder->layout.byte_count = recorder->samples * mcode_frame_bytes(&recorder->layout);
    if (data->is_regular && !data->is_standard &&
        !(mcode_file_seek(data, 0, error) && write_header(recorder, error) &&
          mcode_file_cut(data, header_bytes + recorder->layout.byte_count, error)))
        return false;
    return (!is_archive && recorder->container != MCODE_SIGMF_PAIR) ||
           write_metadata(recorder, error);
}

/* On a full disk the last samples give way, since all are useless without their metadata. */
static void make_room_and_finish(mcode_recorder *recorder)
{
    const uint64_t bytes = json_dumpb(recorder->metadata, NULL, 0, JSON_INDENT(2)) + SPARE_BYTES;
    recorder->samples -= MCODE_MIN(recorder->samples, bytes / mcode_frame_bytes(&recorder->layout));
    if (recorder->data.is_regular && !recorder->data.is_standard)
        finish(recorder, NULL);
}

bool mcode_recorder_close(mcode_recorder *recorder, mcode_error *error)
{
    bool closed = !recorder->started || finish(recorder, error);
    if (!closed)
        make_room_and_finish(recorder);
    closed &= mcode_file_close(&recorder->data, closed ? error : NULL);
    closed &= mcode_file_close(&recorder->meta, closed ? error : NULL);
    json_decref(recorder->metadata);
    recorder->metadata = NULL;
    recorder->started = false;
    return closed;
}
