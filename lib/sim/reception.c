#include "sim/reception.h"

#include "base/numeric.h"

const mcode_channel_estimate *mcode_estimate_at(const mcode_reception *reception, size_t chip,
                                                size_t *end)
{
    const mcode_channel_estimate *estimate = reception->estimates;
    const mcode_channel_estimate *last = estimate + reception->estimate_count - 1;
    while (estimate < last && estimate[1].first_chip <= reception->first_chip + chip)
        estimate++;
    if (end && estimate < last)
        *end = MCODE_MIN(*end, estimate[1].first_chip - reception->first_chip);
    return estimate;
}

void mcode_add_through_link(const mcode_reception *reception, const mcode_complex *sent,
                            size_t count, float gain, mcode_complex *sum)
{
    for (size_t from = 0, to; from < count; from = to) {
        to = count;
        const mcode_channel_estimate *estimate = mcode_estimate_at(reception, from, &to);
        mcode_complex taps[MCODE_LINK_TAPS];
        for (size_t k = 0; k < reception->tap_count; k++)
            taps[k] = gain * estimate->taps[k];
        mcode_add_convolution(taps, reception->tap_count, sent + from, to - from, sum + from);
    }
}

void mcode_add_convolution(const mcode_complex *taps, size_t tap_count, const mcode_complex *values,
                           size_t count, mcode_complex *sum)
{
    for (size_t k = 0; k < tap_count; k++)
        for (size_t n = 0; n < count; n++)
            sum[n + k] += taps[k] * values[n];
}
