#include "dsp/resampler.h"

#include <string.h>

bool mcode_resampler_init(mcode_resampler *resampler, double step, bool narrow, mcode_arena *arena)
{
    const double stretch = narrow && step > 1 ? step : 1;
    *resampler = (mcode_resampler){.step = step};
    if (!mcode_polyphase_init(&resampler->filter, mcode_sinc, MCODE_SINC_REACH, stretch,
                              1 / stretch, arena))
        return false;
    resampler->held = mcode_arena_take(
        arena, MCODE_RESAMPLER_MAX_INPUT + 2 * resampler->filter.length, sizeof(mcode_complex));
    if (!resampler->held)
        return false;
    mcode_resampler_reset(resampler);
    return true;
}

void mcode_resampler_reset(mcode_resampler *resampler)
{
    resampler->held_count = resampler->filter.before;
    resampler->next = 0;
    resampler->fraction = 0;
    memset(resampler->held, 0, resampler->held_count * sizeof(mcode_complex));
}

static size_t drain(mcode_resampler *resampler, mcode_complex *out)
{
    const mcode_polyphase *filter = &resampler->filter;
    size_t made = 0;
    while (resampler->next + filter->length <= resampler->held_count) {
        out[made++] =
            mcode_polyphase_apply(filter, resampler->held + resampler->next, resampler->fraction);
        const double advance = resampler->fraction + resampler->step;
        resampler->next += (size_t)advance;
        resampler->fraction = advance - (double)(size_t)advance;
    }
    resampler->held_count -= resampler->next;
    memmove(resampler->held, resampler->held + resampler->next,
            resampler->held_count * sizeof(mcode_complex));
    resampler->next = 0;
    return made;
}

size_t mcode_resampler_process(mcode_resampler *resampler, const mcode_complex *in, size_t count,
                               mcode_complex *out)
{
    memcpy(resampler->held + resampler->held_count, in, count * sizeof *in);
    resampler->held_count += count;
    return drain(resampler, out);
}

size_t mcode_resampler_flush(mcode_resampler *resampler, mcode_complex *out)
{
    const size_t padding = resampler->filter.length / 2;
    memset(resampler->held + resampler->held_count, 0, padding * sizeof(mcode_complex));
    resampler->held_count += padding;
    const size_t made = drain(resampler, out);
    mcode_resampler_reset(resampler);
    return made;
}
