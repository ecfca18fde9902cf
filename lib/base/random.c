#include "base/random.h"

#include "base/numeric.h"

static uint64_t split_mix(uint64_t *counter)
{
    uint64_t mixed = *counter += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return mixed ^ mixed >> 31;
}

static uint64_t rotate_left(uint64_t value, unsigned by)
{
    return value << by | value >> (64 - by);
}

mcode_random mcode_random_keyed(uint64_t seed, uint64_t stream)
{
    uint64_t key = split_mix(&seed) ^ stream;
    uint64_t counter = split_mix(&key);
    mcode_random random;
    for (size_t i = 0; i < MCODE_COUNT(random.state); i++)
        random.state[i] = split_mix(&counter);
    return random;
}

uint64_t mcode_random_bits(mcode_random *random)
{
    const uint64_t a = random->state[0];
    const uint64_t b = random->state[1];
    const uint64_t c = random->state[2];
    const uint64_t d = random->state[3];
    *random = (mcode_random){{a ^ b ^ d, a ^ b ^ c, a ^ c ^ b << 17, rotate_left(b ^ d, 45)}};
    return a + rotate_left(a + d, 23);
}

double mcode_random_uniform(mcode_random *random)
{
    return (double)(mcode_random_bits(random) >> 11) * 0x1p-53;
}

/* Marsaglia's polar method. */
mcode_complex mcode_random_gaussian(mcode_random *random)
{
    for (;;) {
        const uint64_t bits = mcode_random_bits(random);
        const mcode_complex point =
            mcode_complex_of((float)(int32_t)bits, (float)(int32_t)(bits >> 32)) * 0x1p-31F;
        const float power = mcode_power(point);
        if (power < 1 && power > 0)
            return point * sqrtf(-logf(power) / power);
    }
}

void mcode_random_add_noise(mcode_random *random, double variance, mcode_complex *samples,
                            size_t count)
{
    const float deviation = (float)sqrt(variance);
    for (size_t i = 0; i < count; i++)
        samples[i] += deviation * mcode_random_gaussian(random);
}
