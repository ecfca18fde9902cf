#include "dsp/fft.h"

#include "base/numeric.h"

#include <fftw3.h>

static void destroy_plan(void *plan)
{
    fftwf_destroy_plan(*(fftwf_plan *)plan);
}

bool mcode_fft_init(mcode_fft *fft, size_t size, mcode_arena *arena)
{
    MCODE_TAKE(arena, fft->in, size);
    MCODE_TAKE(arena, fft->out, size + 1);
    return mcode_fft_plan(fft, size, arena);
}

bool mcode_fft_plan(mcode_fft *fft, size_t size, mcode_arena *arena)
{
    /* GNU Radio plans in the same process, under a lock that we cannot share. */
    fftwf_make_planner_thread_safe();
    fftwf_plan *owned = mcode_arena_take(arena, 1, sizeof(fftwf_plan));
    if (!owned)
        return false;
    /* A measured plan would differ from run to run, and the rounding with it. The basic planner
     * does not fail. */
    *owned = fft->plan =
        fftwf_plan_dft_1d((int)size, fft->in, fft->out, FFTW_FORWARD, FFTW_ESTIMATE);
    mcode_arena_on_release(arena, destroy_plan);
    return true;
}

void mcode_fft_run(const mcode_fft *fft)
{
    fftwf_execute(fft->plan);
}

size_t mcode_fft_quick_size(double least)
{
    size_t power = 1;
    while ((double)(8 * power) < least)
        power *= 2;
    return power * ((double)(5 * power) >= least ? 5 : (double)(6 * power) >= least ? 6 : 8);
}
