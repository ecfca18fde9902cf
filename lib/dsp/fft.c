#include "dsp/fft.h"

#include "base/error.h"
#include "base/numeric.h"

#include <fftw3.h>

bool mcode_fft_init(mcode_fft *fft, size_t size, mcode_error *error)
{
    /* GNU Radio plans in the same process, under a lock that we cannot share. */
    fftwf_make_planner_thread_safe();
    *fft = (mcode_fft){.in = fftwf_alloc_complex(size), .out = fftwf_alloc_complex(size + 1)};
    /* A measured plan would differ from run to run, and the rounding with it. */
    if (fft->in && fft->out)
        fft->plan = fftwf_plan_dft_1d((int)size, fft->in, fft->out, FFTW_FORWARD, FFTW_ESTIMATE);
    return fft->plan || MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory");
}

void mcode_fft_run(const mcode_fft *fft)
{
    fftwf_execute(fft->plan);
}

void mcode_fft_release(mcode_fft *fft)
{
    if (fft->plan)
        fftwf_destroy_plan(fft->plan);
    fftwf_free(fft->in);
    fftwf_free(fft->out);
}
