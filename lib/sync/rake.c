#include <multicode/rake.h>

#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "dsp/multipath.h"
#include "dsp/polyphase.h"
#include "dsp/pulse_shape.h"
#include "dsp/vectors.h"

#include <string.h>

enum { PIECE = 4096 };

struct mcode_rake {
    mcode_arena arena;
    mcode_rake_config config;
    size_t reach;    /* samples of a finger on each side of its centre */
    size_t max_taps; /* for the longest delay */
    size_t first_tap;
    size_t end_tap; /* taps outside these two are 0 */
    mcode_complex *taps[MCODE_MAX_ANTENNAS];
    mcode_complex *held[MCODE_MAX_ANTENNAS];
    size_t held_count;
    size_t next; /* where the next chip's taps begin in `held` */
};

static bool set_up(mcode_rake *rake, const mcode_rake_config *given, mcode_error *error)
{
    mcode_rake_config *config = &rake->config;
    *config = mcode_rake_defaults();
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("samples_per_chip", config->samples_per_chip, 1,
                           MCODE_MAX_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("antennas", config->antennas, 1, MCODE_MAX_ANTENNAS, error) ||
        !mcode_check_range("roll_off", config->roll_off, 0, 1, error))
        return false;
    if (config->roll_off > 0 && config->samples_per_chip < 2)
        return MCODE_INVALID(error, "roll_off must be 0 unless samples_per_chip is 2 or more");
    const size_t per_chip = config->samples_per_chip;
    rake->reach = config->roll_off > 0 ? MCODE_PULSE_REACH * per_chip : MCODE_SINC_REACH;
    rake->max_taps = 2 * rake->reach + MCODE_RAKE_MAX_DELAY_CHIPS * per_chip + 1;
    for (int antenna = 0; antenna < config->antennas; antenna++) {
        rake->taps[antenna] = mcode_arena_take(&rake->arena, rake->max_taps, sizeof(mcode_complex));
        rake->held[antenna] =
            mcode_arena_take(&rake->arena, rake->max_taps + PIECE, sizeof(mcode_complex));
        if (!rake->taps[antenna] || !rake->held[antenna])
            return false;
    }
    mcode_rake_reset(rake);
    return mcode_rake_set_paths(rake, config->paths, config->path_count, error);
}

mcode_rake *mcode_rake_create(const mcode_rake_config *config, mcode_error *error)
{
    mcode_rake *rake = mcode_allocate(1, sizeof *rake, error);
    return mcode_finish_object(rake, rake && set_up(rake, config, error), error);
}

void mcode_rake_destroy(mcode_rake *rake)
{
    mcode_destroy_object(rake);
}

void mcode_rake_reset(mcode_rake *rake)
{
    rake->held_count = rake->reach;
    rake->next = 0;
    for (int antenna = 0; antenna < rake->config.antennas; antenna++)
        memset(rake->held[antenna], 0, rake->reach * sizeof(mcode_complex));
}

static double finger_tap(const mcode_rake *rake, const mcode_path *path, size_t tap)
{
    const double per_chip = rake->config.samples_per_chip;
    const double samples = (double)tap - (double)rake->reach - path->delay_chips * per_chip;
    return rake->config.roll_off > 0
               ? mcode_root_raised_cosine(samples / per_chip, rake->config.roll_off)
               : mcode_sinc(samples);
}

bool mcode_rake_set_paths(mcode_rake *rake, const mcode_path *const *paths,
                          const size_t *path_count, mcode_error *error)
{
    mcode_multipath multipath;
    if (!mcode_multipath_load(&multipath, rake->config.antennas, paths, path_count,
                              MCODE_RAKE_MAX_DELAY_CHIPS, error))
        return false;
    const double gain = mcode_multipath_power(&multipath, false) *
                        (rake->config.roll_off > 0 ? rake->config.samples_per_chip : 1);
    if (!(gain > 1e-30))
        return MCODE_INVALID(error, "paths must not cancel one another");
    rake->first_tap = rake->reach;
    rake->end_tap = rake->reach + 1;
    for (int antenna = 0; antenna < rake->config.antennas; antenna++)
        for (size_t tap = 0; tap < rake->max_taps; tap++) {
            mcode_complex sum = 0;
            for (size_t i = 0; i < multipath.count[antenna]; i++) {
                const mcode_path *path = &multipath.paths[antenna][i];
                sum += path->gain * (float)(finger_tap(rake, path, tap) / gain);
            }
            rake->taps[antenna][tap] = sum;
            if (sum != 0) {
                rake->first_tap = MCODE_MIN(rake->first_tap, tap);
                rake->end_tap = MCODE_MAX(rake->end_tap, tap + 1);
            }
        }
    return true;
}

/* Writes the chips for which `needed` samples are held, with 0 for any samples beyond. */
static size_t emit(mcode_rake *rake, size_t needed, mcode_complex *chips, size_t room)
{
    size_t made = 0;
    for (; made < room && rake->next + needed <= rake->held_count; made++) {
        const size_t end = MCODE_MIN(rake->end_tap, rake->held_count - rake->next);
        chips[made] = 0;
        for (int antenna = 0; antenna < rake->config.antennas; antenna++)
            chips[made] +=
                mcode_inner_product(rake->held[antenna] + rake->next + rake->first_tap,
                                    rake->taps[antenna] + rake->first_tap, end - rake->first_tap);
        rake->next += rake->config.samples_per_chip;
    }
    return made;
}

static size_t take(mcode_rake *rake, const mcode_complex *const *samples, size_t offset,
                   size_t count)
{
    const size_t stale = MCODE_MIN(rake->next, rake->held_count);
    rake->held_count -= stale;
    rake->next -= stale;
    count = MCODE_MIN(count, rake->max_taps + PIECE - rake->held_count);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS && rake->held[antenna]; antenna++) {
        mcode_complex *held = rake->held[antenna];
        memmove(held, held + stale, rake->held_count * sizeof *held);
        memcpy(held + rake->held_count, samples[antenna] + offset, count * sizeof *held);
    }
    rake->held_count += count;
    return count;
}

size_t mcode_rake_process(mcode_rake *rake, const mcode_complex *const *samples, size_t *count,
                          mcode_complex *chips, size_t room)
{
    size_t taken = 0;
    size_t made = emit(rake, rake->end_tap, chips, room);
    while (taken < *count && made < room) {
        /* No more than the chips that there is room for need, so that none is left waiting. */
        const size_t wanted =
            rake->next + rake->end_tap - rake->held_count +
            MCODE_MIN(room - made - 1, (size_t)PIECE) * rake->config.samples_per_chip;
        taken += take(rake, samples, taken, MCODE_MIN(*count - taken, wanted));
        made += emit(rake, rake->end_tap, chips + made, room - made);
    }
    *count = taken;
    return made;
}

size_t mcode_rake_flush(mcode_rake *rake, mcode_complex *chips, size_t room)
{
    return emit(rake, rake->reach + 1, chips, room);
}
