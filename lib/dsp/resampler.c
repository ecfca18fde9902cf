#include "dsp/resampler.h"

#include <string.h>

bool mcode_resampler_init(mcode_resampler *resampler, double step, bool narrow, mcode_arena *arena)
{
    const double stretch = narrow && step > 1 ? step : 1;
    const double even_reach = 2 * ceil(MCODE_SINC_REACH * stretch / 2) - 0.5; /* for the kernel */
    mcode_polyphase *filter = &resampler->filter;
    if (!mcode_polyphase_init(filter, mcode_sinc, even_reach / stretch, stretch, 1 / stretch,
                              arena))
        return false;
    resampler->plan =
        (mcode_resampling){filter->taps, filter->length, .phase_count = filter->phase_count};
    mcode_resampler_set_step(resampler, step);
    resampler->held = mcode_arena_take(
        arena, MCODE_RESAMPLER_MAX_INPUT + 2 * resampler->filter.length, sizeof(mcode_complex));
    if (!resampler->held)
        return false;
    mcode_resampler_reset(resampler);
    return true;
}

void mcode_resampler_set_step(mcode_resampler *resampler, double step)
{
    resampler->plan.step = (uint64_t)llround(ldexp(step, MCODE_PLACE_BITS));
}

void mcode_resampler_reset(mcode_resampler *resampler)
{
    resampler->held_count = resampler->filter.before;
    resampler->plan.first = 0;
    memset(resampler->held, 0, resampler->held_count * sizeof(mcode_complex));
}

/* The outputs that `count` held samples allow. Moves on past them, and returns the samples that are
 * then of no more use. */
static size_t advance(mcode_resampler *resampler, size_t count, size_t *made)
{
    mcode_resampling *plan = &resampler->plan;
    const size_t starts = count + 1 - MCODE_MIN(plan->length, count + 1);
    const uint64_t end = (uint64_t)starts << MCODE_PLACE_BITS;
    *made = end > plan->first ? (size_t)((end - plan->first - 1) / plan->step + 1) : 0;
    plan->first += *made * plan->step;
    const size_t used = (size_t)(plan->first >> MCODE_PLACE_BITS);
    plan->first -= (uint64_t)used << MCODE_PLACE_BITS;
    resampler->held_count = count - used;
    return used;
}

static size_t drain(mcode_resampler *resampler, mcode_complex *out)
{
    const mcode_resampling plan = resampler->plan;
    size_t made;
    const size_t used = advance(resampler, resampler->held_count, &made);
    resampler->filter.kernels->resample(&plan, resampler->held, out, made);
    memmove(resampler->held, resampler->held + used, resampler->held_count * sizeof(mcode_complex));
    return made;
}

mcode_resampler_job mcode_resampler_defer(mcode_resampler *resampler, mcode_complex *in,
                                          size_t count)
{
    const size_t held = resampler->held_count;
    mcode_resampler_job job = {resampler->plan,
                               memcpy(in - held, resampler->held, held * sizeof *in), 0};
    const size_t used = advance(resampler, held + count, &job.count);
    memcpy(resampler->held, job.in + used, resampler->held_count * sizeof *in);
    return job;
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
