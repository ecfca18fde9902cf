#include "sync/response.h"

#include "base/numeric.h"

#include <string.h>

static const float *place(const mcode_polyphase *table, double delay, size_t *first)
{
    const double centre = 2 * (MCODE_RESPONSE_REACH +
                               MCODE_CLAMP(delay, -MCODE_ECHO_REACH - 2, MCODE_ECHO_REACH + 2));
    const size_t whole = (size_t)centre;
    *first = whole - table->before;
    return mcode_polyphase_taps(table, centre - (double)whole);
}

void mcode_response_add(const mcode_polyphase *table, double delay, mcode_complex gain,
                        mcode_complex *response)
{
    size_t first;
    const float *taps = place(table, delay, &first);
    for (size_t k = 0; k < table->length; k++)
        response[first + k] += gain * taps[k];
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
        for (size_t j = 0; j <= i; j++) {
            float overlap = crealf(mcode_response_project(&pulse->shape, delays[j], alone));
            for (size_t k = 0; k < j; k++)
                overlap -= basis->factor[i][k] * basis->factor[j][k];
            basis->factor[i][j] =
                j < i ? overlap / basis->factor[j][j] : sqrtf(MCODE_MAX(overlap, 0) + loading);
        }
    }
}

void mcode_path_basis_components(const mcode_path_basis *basis, const mcode_pulse *pulse,
                                 const mcode_complex *response, double shift,
                                 mcode_complex *components)
{
    for (size_t i = 0; i < basis->count; i++) {
        mcode_complex value =
            mcode_response_project(&pulse->shape, basis->delay[i] + shift, response);
        for (size_t k = 0; k < i; k++)
            value -= basis->factor[i][k] * components[k];
        components[i] = value / basis->factor[i][i];
    }
}

void mcode_path_basis_gains(const mcode_path_basis *basis, const mcode_complex *components,
                            mcode_complex *gains)
{
    for (size_t i = basis->count; i-- > 0;) {
        mcode_complex value = components[i];
        for (size_t k = i + 1; k < basis->count; k++)
            value -= basis->factor[k][i] * gains[k];
        gains[i] = value / basis->factor[i][i];
    }
}
