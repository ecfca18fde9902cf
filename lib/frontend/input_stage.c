#include "frontend/input_stage.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* For each block. Higher follows a drifting DC sooner, and cuts a wider notch into the signal. */
#define DC_STEP_SIZE 0.01F

static bool resamples(const mcode_input_stage *stage)
{
    return stage->samples_per_chip != 2 && !stage->keeps_rate;
}

bool mcode_input_stage_init(mcode_input_stage *stage, size_t antennas, double samples_per_chip,
                            bool mirrored, mcode_arena *arena)
{
    stage->antennas = antennas;
    stage->samples_per_chip = samples_per_chip;
    stage->mirrored = mirrored;
    for (size_t antenna = 0; antenna < antennas && resamples(stage); antenna++)
        if (!mcode_resampler_init(&stage->paths[antenna].resampler, samples_per_chip / 2, true,
                                  arena))
            return false;
    return true;
}

void mcode_input_stage_reset(mcode_input_stage *stage)
{
    stage->sample = 0;
    stage->oscillator.phase = 0;
    for (size_t antenna = 0; antenna < stage->antennas; antenna++) {
        stage->paths[antenna].dc = 0;
        if (resamples(stage))
            mcode_resampler_reset(&stage->paths[antenna].resampler);
    }
}

bool mcode_input_stage_set_offset(mcode_input_stage *stage, double offset, mcode_error *error)
{
    if (!mcode_check_range("offset", offset, -stage->samples_per_chip / 2,
                           stage->samples_per_chip / 2, error))
        return false;
    mcode_oscillator_tune(&stage->oscillator, -offset / stage->samples_per_chip, stage->sample);
    return true;
}

/* An error that outweighs all else in a block is put right at once. */
static void update_dc(mcode_input_path *path)
{
    const mcode_complex error = mcode_sum(path->block, MCODE_DC_BLOCK) / MCODE_DC_BLOCK;
    const double power = mcode_energy(path->block, MCODE_DC_BLOCK) / MCODE_DC_BLOCK;
    const mcode_complex dc =
        path->dc + (cabsf(error) > sqrt(power / 2) ? error : DC_STEP_SIZE * error);
    path->dc = cabsf(dc) > 1e-30F && cabsf(dc) < 1e30F ? dc : 0;
}

/* Shifted, the radio's DC would be a tone, which the later stages do not expect. */
MCODE_CLONED static void remove_dc(mcode_input_path *path, const mcode_complex *in, uint64_t first,
                                   size_t count)
{
    for (size_t n = 0, run; n < count; n += run) {
        const size_t place = (first + n) % MCODE_DC_BLOCK;
        const mcode_complex dc = path->dc;
        run = MCODE_MIN(count - n, MCODE_DC_BLOCK - place);
        for (size_t i = 0; i < run; i++)
            path->block[place + i] = path->centred[n + i] = in[n + i] - dc;
        if (place + run == MCODE_DC_BLOCK)
            update_dc(path);
    }
}

MCODE_CLONED static void conjugate(const mcode_complex *restrict in, size_t count,
                                   mcode_complex *restrict out)
{
    for (size_t n = 0; n < count; n++)
        out[n] = conjf(in[n]);
}

/* Points `samples` to the result, and returns its length. */
static size_t process(mcode_input_stage *stage, const mcode_complex **samples, size_t count)
{
    const bool shifts = stage->oscillator.radians_per_sample != 0;
    size_t made = count;
    for (size_t antenna = 0, antennas = stage->antennas; antenna < antennas; antenna++) {
        mcode_input_path *path = &stage->paths[antenna];
        if (stage->mirrored) {
            conjugate(samples[antenna], count, path->centred);
            samples[antenna] = path->centred;
        }
        if (shifts) {
            remove_dc(path, samples[antenna], stage->sample, count);
            mcode_oscillator_shift(&stage->oscillator, stage->sample, path->centred, count);
            samples[antenna] = path->centred;
        }
        if (resamples(stage)) {
            made =
                mcode_resampler_process(&path->resampler, samples[antenna], count, path->resampled);
            samples[antenna] = path->resampled;
        }
    }
    stage->sample += count;
    return made;
}

void mcode_input_stage_push(mcode_input_stage *stage, const mcode_complex *const *samples,
                            size_t count, mcode_sample_sink sink, void *context)
{
    const size_t most = MCODE_INPUT_PIECE / (stage->samples_per_chip < 2 ? 2 : 1);
    for (size_t done = 0; done < count; done += most) {
        const mcode_complex *piece[MCODE_MAX_ANTENNAS] = {NULL};
        for (size_t antenna = 0; antenna < stage->antennas; antenna++)
            piece[antenna] = samples[antenna] + done;
        sink(context, piece, process(stage, piece, MCODE_MIN(count - done, most)));
    }
}

void mcode_input_stage_flush(mcode_input_stage *stage, mcode_sample_sink sink, void *context)
{
    const mcode_complex *samples[MCODE_MAX_ANTENNAS] = {NULL};
    size_t made = 0;
    for (size_t antenna = 0; antenna < stage->antennas; antenna++) {
        mcode_input_path *path = &stage->paths[antenna];
        samples[antenna] = path->resampled;
        made = resamples(stage) ? mcode_resampler_flush(&path->resampler, path->resampled) : 0;
    }
    sink(context, samples, made);
}
