#include "dsp/vectors.h"

#include "base/numeric.h"

#include <volk/volk.h>

static const mcode_kernels *chosen = &mcode_scalar_kernels;

__attribute__((constructor)) static void choose_kernels(void)
{
    chosen = mcode_select_kernels();
}

void mcode_rotate(const mcode_kernels *kernels, const mcode_complex *in, double phase, double step,
                  mcode_complex *out, size_t count)
{
    enum { RUN = 1024 }; /* after which rounding has moved the phasor by up to 1e-4 */
    const mcode_complex increment = mcode_phasor(step);
    for (size_t n = 0; n < count; n += RUN)
        kernels->rotate(in + n, mcode_phasor(phase + step * (double)n), increment, out + n,
                        MCODE_MIN(count - n, (size_t)RUN));
}

void mcode_scale(const mcode_complex *in, float factor, mcode_complex *out, size_t count)
{
    volk_32f_s32f_multiply_32f_u((float *)out, (const float *)in, factor, 2 * (unsigned)count);
}

void mcode_multiply_rails(const mcode_complex *a, const mcode_complex *b, mcode_complex *out,
                          size_t count)
{
    volk_32f_x2_multiply_32f_u((float *)out, (const float *)a, (const float *)b,
                               2 * (unsigned)count);
}

void mcode_multiply_conjugate(const mcode_complex *a, const mcode_complex *b, mcode_complex *out,
                              size_t count)
{
    volk_32fc_x2_multiply_conjugate_32fc_u(out, a, b, (unsigned)count);
}

mcode_complex mcode_inner_product(const mcode_complex *a, const mcode_complex *b, size_t count)
{
    return chosen->inner_product(a, b, count);
}

float mcode_dot(const float *a, const float *b, size_t count)
{
    return chosen->dot(a, b, count);
}

mcode_complex mcode_sum(const mcode_complex *in, size_t count)
{
    return chosen->sum(in, count);
}

double mcode_energy(const mcode_complex *in, size_t count)
{
    const float quick = mcode_dot((const float *)in, (const float *)in, 2 * count);
    if (quick > 1e-25F && quick < 1e35F)
        return quick;
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += (double)crealf(in[i]) * crealf(in[i]) + (double)cimagf(in[i]) * cimagf(in[i]);
    return energy;
}
