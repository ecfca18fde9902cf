#include "io/recorder.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/utc.h"
#include "io/dataset_link.h"
#include "io/tar.h"
#include "io/wav.h"

#include <stdlib.h>
#include <string.h>

#define QUEUED_SECONDS 4.0

enum {
    SPARE_BYTES = 16384, /* for tar's headers, and a file system's rounding */
    PIECE = 4096,        /* So many samples, of all channels together, are written at once. */
    LEAST_QUEUED_BYTES = 1 << 22,
    MOST_QUEUED_BYTES = 1 << 27,
};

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

void mcode_recorder_add_capture(mcode_recorder *recorder, double frequency)
{
    recorder->capture_start = recorder->samples;
    recorder->capture = mcode_sigmf_add_capture(
        recorder->metadata, &(mcode_capture){recorder->samples, .frequency = frequency});
}

void mcode_recorder_set_time(mcode_recorder *recorder, mcode_time time)
{
    const double since = (double)(recorder->samples - recorder->capture_start);
    mcode_sigmf_set_time(
        recorder->capture,
        mcode_time_after(time, since > 0 ? -since / recorder->layout.sample_rate : 0));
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

bool mcode_recorder_start(mcode_recorder *recorder, double frequency, mcode_error *error)
{
    recorder->metadata = mcode_sigmf_create(&recorder->layout);
    mcode_recorder_add_capture(recorder, frequency);
    recorder->started = write_header(recorder, error) &&
                        (!recorder->meta.is_regular || write_metadata(recorder, error));
    return recorder->started;
}

static size_t piece_samples(const mcode_recorder *recorder)
{
    return PIECE / recorder->layout.channels;
}

bool mcode_recorder_use_thread(mcode_recorder *recorder, mcode_error *error)
{
    const size_t frame = mcode_frame_bytes(&recorder->layout);
    const size_t piece_bytes = piece_samples(recorder) * frame;
    const double wanted = QUEUED_SECONDS * recorder->layout.sample_rate * (double)frame;
    const size_t bytes = (size_t)MCODE_CLAMP(wanted, LEAST_QUEUED_BYTES, MOST_QUEUED_BYTES);
    recorder->queue =
        mcode_write_queue_create(&recorder->data, bytes / piece_bytes, piece_bytes, error);
    return recorder->queue != NULL;
}

double mcode_recorder_load(const mcode_recorder *recorder, size_t count)
{
    return mcode_write_queue_load(recorder->queue,
                                  (count + piece_samples(recorder) - 1) / piece_samples(recorder));
}

bool mcode_recorder_write(mcode_recorder *recorder, const mcode_complex *const *samples,
                          size_t count, mcode_error *error)
{
    const mcode_sample_layout *layout = &recorder->layout;
    const size_t channels = layout->channels;
    const size_t width = mcode_values_per_sample(layout->format);
    const bool is_in_order = channels == 1 && !layout->format.is_real;
    float together[2 * PIECE];
    double bytes[2 * PIECE];
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = MCODE_MIN(count - done, piece_samples(recorder));
        for (size_t i = 0; i < taken * channels && !is_in_order; i++)
            memcpy(together + width * i, &samples[i % channels][done + i / channels],
                   width * sizeof(float));
        const float *values = is_in_order ? (const float *)(samples[0] + done) : together;
        recorder->clipped += mcode_encode_values(layout->format, recorder->scale, values,
                                                 width * channels * taken, bytes);
        const size_t size = taken * mcode_frame_bytes(layout);
        if (!(recorder->queue ? mcode_write_queue_push(recorder->queue, bytes, size, error)
                              : mcode_file_write(&recorder->data, bytes, size, error)))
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
    bool closed = true;
    if (recorder->queue) {
        uint64_t bytes;
        closed = mcode_write_queue_close(recorder->queue, &bytes, error);
        recorder->samples = bytes / mcode_frame_bytes(&recorder->layout);
        recorder->queue = NULL;
    }
    if (recorder->started && !finish(recorder, closed ? error : NULL)) {
        closed = false;
        make_room_and_finish(recorder);
    }
    closed &= mcode_file_close(&recorder->data, closed ? error : NULL);
    closed &= mcode_file_close(&recorder->meta, closed ? error : NULL);
    json_decref(recorder->metadata);
    recorder->metadata = NULL;
    recorder->started = false;
    return closed;
}
