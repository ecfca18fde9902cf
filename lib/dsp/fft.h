/* A forward FFT of fixed size, with its own buffers. */
#ifndef MCODE_DSP_FFT_H
#define MCODE_DSP_FFT_H

#include "base/arena.h"

typedef struct {
    mcode_complex *in;
    mcode_complex *out; /* with room for one bin more */
    struct fftwf_plan_s *plan;
} mcode_fft;

/* The next size from `least` on that FFTW is quick at. */
size_t mcode_fft_quick_size(double least);
bool mcode_fft_init(mcode_fft *fft, size_t size, mcode_arena *arena);
/* Does the same for buffers that the caller has set, and that it may share. */
bool mcode_fft_plan(mcode_fft *fft, size_t size, mcode_arena *arena);
void mcode_fft_run(const mcode_fft *fft);

#endif
