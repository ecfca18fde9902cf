#include "io/interference_file.h"

#include "base/error.h"
#include "base/numeric.h"

#include <multicode/recording.h>

#include <stdlib.h>
#include <string.h>

static bool load(mcode_recording *recording, const char *name, double rate,
                 mcode_channel_config *config, mcode_complex *samples, mcode_error *error)
{
    size_t *count = &config->recorded_count;
    rate = rate > 0 ? rate : mcode_recording_describe(recording)->sample_rate;
    if (!(rate > 0))
        return MCODE_INVALID(
            error, "%.800s does not state its sample rate; give the interference's rate", name);
    if (!mcode_recording_read_resampled(recording,
                                        rate / (config->chip_rate * config->samples_per_chip),
                                        samples, MCODE_MAX_RECORDED + 1, count, error))
        return false;
    if (*count > MCODE_MAX_RECORDED)
        return MCODE_INVALID(error, "%.800s must come to at most %d samples at the channel's rate",
                             name, MCODE_MAX_RECORDED);
    double peak = 0;
    for (size_t n = 0; n < *count; n++)
        peak = isfinite(cabsf(samples[n])) ? fmax(peak, cabsf(samples[n])) : INFINITY;
    return (peak > 0 && isfinite(peak)) ||
           MCODE_FAIL(error, MCODE_IO_FAILED, "%.800s must hold finite samples, not all 0", name);
}

mcode_complex *mcode_load_interference(const char *file_name, double rate,
                                       mcode_channel_config *config, mcode_error *error)
{
    if (!config->interference || !*config->interference)
        config->interference = "recording";
    if (!strstr(config->interference, "recording")) {
        mcode_set_error(error, MCODE_INVALID_ARGUMENT,
                        "the interference has a file, but no 'recording' that would play it");
        return NULL;
    }
    mcode_recording_config source = mcode_recording_defaults();
    source.file_name = file_name;
    mcode_recording *recording = mcode_recording_create(&source, error);
    mcode_complex *samples =
        recording ? mcode_allocate(MCODE_MAX_RECORDED + 1, sizeof *samples, error) : NULL;
    if (samples && !load(recording, file_name, rate, config, samples, error)) {
        free(samples);
        samples = NULL;
    }
    mcode_recording_destroy(recording);
    config->recorded = samples;
    return samples;
}
