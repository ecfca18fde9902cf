#include "base/error.h"
#include "dsp/resampler.h"

#include <multicode/recording.h>

#include <string.h>

enum { PIECE = 256, MOST_RATIO = 256 };

bool mcode_recording_read_resampled(mcode_recording *recording, double ratio,
                                    mcode_complex *samples, size_t room, size_t *count,
                                    mcode_error *error)
{
    mcode_arena arena = {0};
    mcode_resampler resampler;
    mcode_complex *made;
    MCODE_TAKE(&arena, made, (size_t)PIECE * MOST_RATIO + 1);
    bool ok =
        mcode_check_range("the recording's rate over the channel's", ratio, 1.0 / MOST_RATIO,
                          MOST_RATIO, error) &&
        (mcode_resampler_init(&resampler, ratio, true, &arena) || mcode_arena_check(&arena, error));
    *count = 0;
    for (size_t read = 1; ok && read > 0 && *count < room;) {
        const mcode_complex *piece[MCODE_MAX_ANTENNAS];
        ok = mcode_recording_read(recording, PIECE, piece, &read, error);
        size_t length = !ok    ? 0
                        : read ? mcode_resampler_process(&resampler, piece[0], read, made)
                               : mcode_resampler_flush(&resampler, made);
        length = MCODE_MIN(length, room - *count);
        memcpy(samples + *count, made, length * sizeof *made);
        *count += length;
    }
    mcode_arena_release(&arena);
    return ok;
}
