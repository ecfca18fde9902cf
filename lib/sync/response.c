#include "sync/response.h"

#include "base/numeric.h"
#include "dsp/cholesky.h"

#include <string.h>

static const float *place(const mcode_polyphase *table, double delay, size_t *first)
{
    const double centre = 2 * (MCODE_RESPONSE_REACH +
                               MCODE_CLAMP(delay, -MCODE_ECHO_REACH - 2, MCODE_ECHO_REACH + 2));
    const size_t whole = (size_t)centre;
    *first = whole - table->before;
    return mcode_polyphase_taps(table, centre - (double)whole);
}

MCODE_CLONED static void add_scaled(const float *restrict taps, mcode_complex gain, size_t count,
                                    mcode_complex *restrict sums)
{
    for (size_t k = 0; k < count; k++)
        sums[k] += gain * taps[k];
}

void mcode_response_add(const mcode_polyphase *table, double delay, mcode_complex gain,
                        mcode_complex *response)
{
    size_t first;
    const float *taps = place(table, delay, &first);
    add_scaled(taps, gain, table->length, response + first);
}

mcode_complex mcode_response_project(const mcode_polyphase *table, double delay,
                                     const mcode_complex *response)
{
    size_t first;
    const float *taps = place(table, delay, &first);
    return table->kernels->dot_real(response + first, taps, table->length);
}

void mcode_path_basis_init(mcode_path_basis *basis, const mcode_pulse *pulse, const float *delays,
                           size_t count)
{
    /* Paths that lie densely are all but dependent, and without loading their gains run away. It
     * leaves an error 60 dB down. */
    const float loading = 1e-3F;
    basis->count = count;
    memcpy(basis->delay, delays, count * sizeof *delays);
    for (size_t i = 0; i < count; i++) {
        mcode_response alone = {0};
        mcode_response_add(&pulse->shape, delays[i], 1, alone);
        for (size_t j = 0; j <= i; j++)
            basis->factor[i * count + j] =
                crealf(mcode_response_project(&pulse->shape, delays[j], alone));
        basis->factor[i * count + i] += loading;
    }
    mcode_hermitian_factor(basis->factor, count, count);
}

void mcode_path_basis_components(const mcode_path_basis *basis, const mcode_pulse *pulse,
                                 const mcode_complex *response, double shift,
                                 double complex *components)
{
    for (size_t i = 0; i < basis->count; i++)
        components[i] = mcode_response_project(&pulse->shape, basis->delay[i] + shift, response);
    mcode_hermitian_forward(basis->factor, basis->count, basis->count, 0, components);
}

void mcode_path_basis_gains(const mcode_path_basis *basis, const double complex *components,
                            mcode_complex *gains)
{
    double complex values[MCODE_MAX_PATHS];
    memcpy(values, components, basis->count * sizeof *values);
    mcode_hermitian_backward(basis->factor, basis->count, basis->count, values);
    for (size_t i = 0; i < basis->count; i++)
        gains[i] = (mcode_complex)values[i];
}
