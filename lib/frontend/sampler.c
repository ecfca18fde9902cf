#include "frontend/sampler.h"

#include "base/error.h"

#include <string.h>

bool mcode_sampler_init(mcode_sampler *sampler, double ratio, double gain, mcode_arena *arena)
{
    sampler->ratio = ratio;
    sampler->pulse.kernels = mcode_select_kernels();
    if (ratio != floor(ratio))
        return mcode_polyphase_init(&sampler->pulse, mcode_chip_pulse, MCODE_PULSE_REACH, 1, gain,
                                    arena);
    for (int phase = 0; phase < (int)ratio; phase++)
        for (int k = 0; k < MCODE_SHAPER_TAPS; k++)
            sampler->taps[phase][k] =
                (float)(gain * mcode_chip_pulse(MCODE_PULSE_REACH - 1 - k + phase / ratio));
    return true;
}

/* At a whole ratio, the samples that lie a chip apart come from one FIR filter. */
static void shape(const mcode_sampler *sampler, const mcode_complex *chips, size_t first,
                  size_t count, mcode_complex *samples)
{
    const size_t stride = (size_t)sampler->ratio;
    _Alignas(64) mcode_complex sums[256];
    for (size_t start = 0; start < count; start += MCODE_COUNT(sums) * stride)
        for (size_t n = start; n < MCODE_MIN(start + stride, count); n++) {
            const size_t taken = MCODE_MIN(mcode_divide_up(count - n, stride), MCODE_COUNT(sums));
            memset(sums, 0, taken * sizeof *sums);
            sampler->pulse.kernels->fir_real(chips + (first + n) / stride - (MCODE_SHAPER_TAPS - 1),
                                             sampler->taps[(first + n) % stride], MCODE_SHAPER_TAPS,
                                             sums, taken);
            for (size_t i = 0; i < taken; i++)
                memcpy(samples + n + i * stride, sums + i, sizeof *sums);
        }
}

void mcode_sampler_run(mcode_sampler *sampler, const mcode_complex *chips, size_t first,
                       size_t count, mcode_complex *samples)
{
    const double chips_per_sample = 1 / sampler->ratio;
    if (!sampler->pulse.taps)
        shape(sampler, chips, first, count, samples);
    for (size_t n = 0; n < count && sampler->pulse.taps; n++) {
        const double time = (double)(int64_t)(first + n) * chips_per_sample;
        const int64_t chip = (int64_t)time;
        samples[n] = mcode_polyphase_apply(&sampler->pulse, chips + chip - (MCODE_SHAPER_TAPS - 1),
                                           time - (double)chip);
    }
}

bool mcode_burst_sampler_init(mcode_burst_sampler *burst, size_t max_chips, double ratio,
                              double offset, double gain, mcode_arena *arena, mcode_error *error)
{
    if (!mcode_check_range("offset", offset, -ratio / 2, ratio / 2, error))
        return false;
    mcode_oscillator_tune(&burst->oscillator, offset / ratio, 0);
    mcode_complex *padded = mcode_arena_take(
        arena, MCODE_SHAPER_TAPS + max_chips + MCODE_BURST_OVERHANG_CHIPS + 1, sizeof *padded);
    burst->chips = padded ? padded + MCODE_SHAPER_TAPS : NULL;
    burst->gain = gain * (offset != 0 ? sqrt(0.5) : 1);
    return padded && mcode_sampler_init(&burst->sampler, ratio, burst->gain, arena);
}

void mcode_burst_sampler_start(mcode_burst_sampler *burst, size_t chip_count)
{
    memset(burst->chips + chip_count, 0, (MCODE_BURST_OVERHANG_CHIPS + 1) * sizeof *burst->chips);
    burst->sample_count =
        (size_t)ceil((double)(chip_count + MCODE_BURST_OVERHANG_CHIPS) * burst->sampler.ratio);
    burst->next_sample = 0;
}

size_t mcode_burst_sampler_read(mcode_burst_sampler *burst, mcode_complex *samples, size_t room)
{
    const size_t count = MCODE_MIN(room, burst->sample_count - burst->next_sample);
    mcode_sampler_run(&burst->sampler, burst->chips, burst->next_sample, count, samples);
    mcode_oscillator_shift(&burst->oscillator, burst->next_sample, samples, count);
    burst->next_sample += count;
    return count;
}
