/** \file
 * Reads recorded samples: raw files and pipes, WAV, SigMF, NumPy's arrays and other recorders'
 * files. docs/recordings.md lists the formats. Integers are scaled so that full scale is 1. */
#ifndef MULTICODE_RECORDING_H
#define MULTICODE_RECORDING_H

#include <multicode/api.h>

/** Which file to open, and how to read it. */
typedef struct {
    size_t size;           /**< set by the defaults function */
    const char *file_name; /**< "-" is standard input */
    const char *format;    /**< such as "ci16", which outranks a header; or NULL */
    /** Channels to read: 1 or 2, or 0 for what the recording has, up to 2. In a raw file this many
     *  alternate. */
    int antennas;
    int first_channel; /**< counting from 0 */
} mcode_recording_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_recording_config mcode_recording_defaults(void)
{
    mcode_recording_config config = MCODE_ZEROED;
    config.size = sizeof config;
    return config;
}

/** Later releases may append fields. Frequencies are in Hz, and 0 if they are not known. */
typedef struct {
    int antennas;       /**< the channels that are read: 1 or 2 */
    int channels;       /**< all that the file has */
    double sample_rate; /**< of each channel */
    double chip_rate;   /**< of the signal in it */
    double offset;      /**< of the signal, above the centre */
    double frequency;   /**< of the centre, for the latest samples */
    char warning[256];  /**< what is wrong with the file, as far as it has been read; or "" */
    bool has_ended;     /**< the latest read met the end */
    /** What stated the sample rate, as in "its name". It is "" for SigMF's and WAV's own
     * field, and for none. */
    const char *rate_source;
    const char *frequency_source; /**< the same for the frequency */
    bool is_real; /**< the file has no Q, so each sample is read with an imaginary part of 0 */
    /** The latest samples belong to the capture that starts with this sample, counting from 0.
     * Samples may be missing between two captures. */
    uint64_t capture_start;
    mcode_time capture_time; /**< when that sample was taken, if the file states it */
} mcode_recording_info;

/** An open file or pipe. */
typedef struct mcode_recording mcode_recording;

/** Opens it, and reads its metadata. The caller owns the result. Returns NULL on failure. */
MCODE_API mcode_recording *mcode_recording_create(const mcode_recording_config *config,
                                                  mcode_error *error);
/** Closes and frees it. It accepts NULL. */
MCODE_API void mcode_recording_destroy(mcode_recording *recording);
/** It lasts as long as the recording, and reading keeps it up to date. A pipe's header is read with
 * its first samples, unless `format` or the name says that there is one. */
MCODE_API const mcode_recording_info *mcode_recording_describe(const mcode_recording *recording);

/** Points `samples` to each antenna's next ones, until the next call. `count` is 0 only at the end,
 *  and at most `most`. On a pipe it waits for one sample only. */
MCODE_API bool mcode_recording_read(mcode_recording *recording, size_t most,
                                    const mcode_complex **samples, size_t *count,
                                    mcode_error *error);
/** The same for a program that must stay able to stop: it waits on a pipe for `seconds` at most,
 *  and takes what has come. So `count` can be 0 before the description's `has_ended` is set. */
MCODE_API bool mcode_recording_read_within(mcode_recording *recording, double seconds, size_t most,
                                           const mcode_complex **samples, size_t *count,
                                           mcode_error *error);
/** Goes back to the first sample. It fails on a pipe. */
MCODE_API bool mcode_recording_rewind(mcode_recording *recording, mcode_error *error);

/** Reads the first antenna from here to the end, but at most `room` samples, and returns how many
 * in `count`. They are resampled: `ratio` is the recording's rate over theirs, from 1/256 to 256.
 */
MCODE_API bool mcode_recording_read_resampled(mcode_recording *recording, double ratio,
                                              mcode_complex *samples, size_t room, size_t *count,
                                              mcode_error *error);

#endif
