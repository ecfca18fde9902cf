#include "channel/fading.h"

#include "base/numeric.h"

static mcode_complex exact_value(const mcode_fading *fading, uint64_t sample)
{
    mcode_complex sum = 0;
    for (size_t i = 0; i < MCODE_FADING_WAVES; i++)
        sum += fading->amplitude[i] * mcode_phasor(fading->frequency[i] * (double)sample);
    return sum;
}

static void move_to_knot(mcode_fading *fading, uint64_t knot)
{
    fading->at_knot[0] = knot == fading->knot + fading->knot_spacing ? fading->at_knot[1]
                                                                     : exact_value(fading, knot);
    fading->at_knot[1] = exact_value(fading, knot + fading->knot_spacing);
    fading->knot = knot;
}

static void move_to_block(mcode_fading *fading, uint64_t block)
{
    mcode_random random = mcode_random_keyed(fading->key, block);
    fading->at_knot[0] = mcode_random_gaussian(&random);
    fading->knot = block;
}

void mcode_fading_init(mcode_fading *fading, double cycles_per_sample, double rician_k,
                       mcode_random *random)
{
    fading->steady = (float)sqrt(rician_k / (rician_k + 1));
    fading->scattered = (float)sqrt(1 / (rician_k + 1));
    if (cycles_per_sample == 0) {
        fading->key = mcode_random_bits(random);
        fading->knot_spacing = 0;
        move_to_block(fading, 0);
        return;
    }
    for (size_t i = 0; i < MCODE_FADING_WAVES; i++) {
        const double angle =
            MCODE_PI * ((double)i + mcode_random_uniform(random)) / MCODE_FADING_WAVES;
        fading->frequency[i] = MCODE_TWO_PI * cycles_per_sample * cos(angle);
        fading->amplitude[i] =
            mcode_phasor(MCODE_TWO_PI * mcode_random_uniform(random)) / sqrtf(MCODE_FADING_WAVES);
    }
    /* Straight lines between 100 knots a cycle are within -65 dB. */
    fading->knot_spacing = (uint64_t)MCODE_CLAMP(0.01 / cycles_per_sample, 1, 65536);
    fading->knot = 0;
    move_to_knot(fading, 0);
}

static mcode_complex value_at(mcode_fading *fading, uint64_t sample, uint64_t block)
{
    if (fading->knot_spacing == 0) {
        if (block != fading->knot)
            move_to_block(fading, block);
        return fading->at_knot[0];
    }
    if (sample - fading->knot >= fading->knot_spacing)
        move_to_knot(fading, sample - sample % fading->knot_spacing);
    const float share = (float)(sample - fading->knot) / (float)fading->knot_spacing;
    return fading->at_knot[0] + share * (fading->at_knot[1] - fading->at_knot[0]);
}

void mcode_fading_apply(mcode_fading *fading, uint64_t first, const uint64_t *blocks,
                        mcode_complex *samples, size_t count)
{
    for (size_t n = 0; n < count; n++)
        samples[n] *= fading->steady + fading->scattered * value_at(fading, first + n, blocks[n]);
}
