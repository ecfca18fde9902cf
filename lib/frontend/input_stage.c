#include "frontend/input_stage.h"

#include "base/error.h"
#include "dsp/oscillator.h"
#include "dsp/vectors.h"
#include "frontend/dc_blocker.h"

#include <string.h>

typedef struct {
    mcode_dc_blocker blocker;
    const mcode_complex *window; /* It lies in the input if it came in one piece. */
    mcode_complex *gathered;
    mcode_resampler resampler;
    mcode_complex centred[MCODE_INPUT_PIECE];
    mcode_complex resampled[MCODE_INPUT_PIECE + 1];
} input_path;

struct mcode_input_stage {
    mcode_input_config config;
    mcode_sample_sink sink;
    void *context;
    uint64_t sample;        /* This many have come. */
    double protected_power; /* It holds for the first window. */
    mcode_oscillator oscillator;
    input_path paths[MCODE_MAX_ANTENNAS];
};

static double step_of(const mcode_input_config *config)
{
    return config->samples_per_chip / (config->wide_per_chip > 0 ? config->wide_per_chip : 2);
}

static bool resamples(const mcode_input_config *config)
{
    return step_of(config) != 1 && !config->keeps_rate;
}

size_t mcode_input_window(double samples_per_chip)
{
    return MCODE_DC_BLOCKS * (size_t)ceil(samples_per_chip * MCODE_DC_CHIPS / MCODE_DC_BLOCKS);
}

mcode_input_stage *mcode_input_stage_create(const mcode_input_config *config,
                                            mcode_sample_sink sink, void *context,
                                            mcode_arena *arena)
{
    mcode_input_stage *stage;
    if (!MCODE_TAKE(arena, stage, 1))
        return NULL;
    stage->config = *config;
    stage->sink = sink;
    stage->context = context;
    const size_t window = mcode_input_window(config->samples_per_chip);
    for (input_path *path = stage->paths; path < stage->paths + config->antennas; path++) {
        path->blocker.window = window;
        if (MCODE_TAKE(arena, path->gathered, window) && resamples(config))
            mcode_resampler_init(&path->resampler, step_of(config), true, arena);
    }
    return arena->failed ? NULL : stage;
}

void mcode_input_stage_reset(mcode_input_stage *stage, double protected_power)
{
    stage->sample = 0;
    stage->oscillator.phase = 0;
    stage->protected_power = protected_power;
    for (input_path *path = stage->paths; path < stage->paths + stage->config.antennas; path++) {
        path->blocker = (mcode_dc_blocker){path->blocker.window, .variance = INFINITY};
        if (resamples(&stage->config))
            mcode_resampler_reset(&path->resampler);
    }
}

/* Returns these samples of the window without their DC, mirror and offset. */
static const mcode_complex *centre(const mcode_input_stage *stage, input_path *path, uint64_t first,
                                   size_t count)
{
    const size_t place = first % path->blocker.window;
    if (path->blocker.from == 0 && path->blocker.to == 0 && !stage->config.mirrored &&
        stage->oscillator.radians_per_sample == 0 && stage->oscillator.phase == 0)
        return path->window + place;
    mcode_dc_blocker_subtract(&path->blocker, place, path->window + place, count, path->centred);
    if (stage->config.mirrored)
        mcode_conjugate(path->centred, count);
    mcode_oscillator_shift(&stage->oscillator, first, path->centred, count);
    return path->centred;
}

/* Passes on the samples from number `first` up to the latest, which lie in one window. */
static double pass_on(mcode_input_stage *stage, uint64_t first)
{
    const size_t most = MCODE_INPUT_PIECE / (step_of(&stage->config) < 1 ? 2 : 1);
    double protected_power = 0;
    for (size_t count, made; first < stage->sample; first += count) {
        const mcode_complex *piece[MCODE_MAX_ANTENNAS] = {NULL};
        made = count = (size_t)MCODE_MIN(stage->sample - first, most);
        for (size_t antenna = 0; antenna < stage->config.antennas; antenna++) {
            input_path *path = &stage->paths[antenna];
            piece[antenna] = centre(stage, path, first, count);
            if (resamples(&stage->config)) {
                made = mcode_resampler_process(&path->resampler, piece[antenna], count,
                                               path->resampled);
                piece[antenna] = path->resampled;
            }
        }
        protected_power = stage->sink(stage->context, piece, made);
    }
    return protected_power;
}

/* The first window, which `is_held`, loses the DC that it shows itself. */
static void end_window(mcode_input_stage *stage, double protected_power, bool is_held)
{
    for (input_path *path = stage->paths;
         path < stage->paths + stage->config.antennas && !(stage->config.disabled & MCODE_GUESS_DC);
         path++) {
        mcode_dc_blocker_update(&path->blocker, path->window, protected_power);
        path->blocker.from = is_held ? path->blocker.to : path->blocker.from;
    }
}

bool mcode_input_stage_set_offset(mcode_input_stage *stage, double offset, mcode_error *error)
{
    const double per_chip = stage->config.samples_per_chip;
    if (!mcode_check_range("offset", offset, -per_chip / 2, per_chip / 2, error))
        return false;
    mcode_oscillator_tune(&stage->oscillator, -offset / per_chip, stage->sample);
    return true;
}

void mcode_input_stage_push(mcode_input_stage *stage, const mcode_complex *const *samples,
                            size_t count)
{
    const size_t window = stage->paths[0].blocker.window;
    for (size_t done = 0, taken; done < count; done += taken) {
        const uint64_t first = stage->sample;
        taken = MCODE_MIN(count - done, window - first % window);
        for (size_t antenna = 0; antenna < stage->config.antennas; antenna++) {
            input_path *path = &stage->paths[antenna];
            path->window = taken == window ? samples[antenna] + done : path->gathered;
            if (taken < window)
                memcpy(path->gathered + first % window, samples[antenna] + done,
                       taken * sizeof **samples);
        }
        stage->sample += taken;
        if (stage->sample == window) {
            end_window(stage, stage->protected_power, true);
            pass_on(stage, 0);
        } else if (stage->sample > window) {
            const double protected_power = pass_on(stage, first);
            if (stage->sample % window == 0)
                end_window(stage, protected_power, false);
        }
    }
}

void mcode_input_stage_flush(mcode_input_stage *stage)
{
    const mcode_complex *samples[MCODE_MAX_ANTENNAS] = {NULL};
    size_t made = 0;
    if (stage->sample < stage->paths[0].blocker.window)
        pass_on(stage, 0);
    for (size_t antenna = 0; antenna < stage->config.antennas; antenna++) {
        input_path *path = &stage->paths[antenna];
        samples[antenna] = path->resampled;
        if (resamples(&stage->config))
            made = mcode_resampler_flush(&path->resampler, path->resampled);
    }
    stage->sink(stage->context, samples, made);
}
