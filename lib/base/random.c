#include "base/random.h"

#include "base/bits.h"
#include "base/numeric.h"

#include <pthread.h>

static uint64_t split_mix(uint64_t *counter)
{
    uint64_t mixed = *counter += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return mixed ^ mixed >> 31;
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
    *random =
        (mcode_random){{a ^ b ^ d, a ^ b ^ c, a ^ c ^ b << 17, mcode_rotate_right(b ^ d, 64 - 45)}};
    return a + mcode_rotate_right(a + d, 64 - 23);
}

double mcode_random_uniform(mcode_random *random)
{
    return (double)(mcode_random_bits(random) >> 11) * 0x1p-53;
}

/* Marsaglia and Tsang's ziggurat: layers of equal area under the bell curve, the widest first. */
enum { LAYERS = 256 };
#define TAIL_START 3.6541528853610088
#define LAYER_AREA 0.00492867323399

static float layer_width[LAYERS + 1];
static pthread_once_t layers_built = PTHREAD_ONCE_INIT;

static double bell(double x)
{
    return exp(-x * x / 2);
}

static void build_layers(void)
{
    double width = TAIL_START;
    layer_width[0] = (float)(LAYER_AREA / bell(width));
    for (size_t i = 1; i < LAYERS; i++) {
        layer_width[i] = (float)width;
        width = sqrt(fmax(-2 * log(LAYER_AREA / width + bell(width)), 0));
    }
}

static float from_tail(mcode_random *random)
{
    for (;;) {
        const double x = -log1p(-mcode_random_uniform(random)) / TAIL_START;
        if (-2 * log1p(-mcode_random_uniform(random)) > x * x)
            return (float)(TAIL_START + x);
    }
}

static float candidate(uint32_t bits)
{
    return (float)(int32_t)((bits & ~(LAYERS - 1U)) | LAYERS / 2) * 0x1p-31F *
           layer_width[bits % LAYERS];
}

static bool is_inside(uint32_t bits, float x)
{
    return fabsf(x) < layer_width[bits % LAYERS + 1];
}

/* For the one draw in 70 that the layer above does not cover. */
__attribute__((noinline)) static float from_edge(mcode_random *random, uint32_t bits)
{
    for (;; bits = (uint32_t)mcode_random_bits(random)) {
        const size_t layer = bits % LAYERS;
        const float x = candidate(bits);
        if (is_inside(bits, x))
            return x;
        if (layer == 0)
            return copysignf(from_tail(random), x);
        const double height = bell(layer_width[layer]) +
                              mcode_random_uniform(random) * LAYER_AREA / layer_width[layer];
        if (height < bell(x))
            return x;
    }
}

void mcode_random_add_noise(mcode_random *random, double variance, mcode_complex *samples,
                            size_t count)
{
    pthread_once(&layers_built, build_layers);
    const float deviation = (float)sqrt(variance / 2);
    mcode_random own = *random; /* so that it can stay in registers */
    for (size_t i = 0; i < count; i++) {
        const uint64_t bits = mcode_random_bits(&own);
        const uint32_t low = (uint32_t)bits;
        const uint32_t high = (uint32_t)(bits >> 32);
        float real = candidate(low);
        float imaginary = candidate(high);
        if (!is_inside(low, real) || !is_inside(high, imaginary)) {
            *random = own;
            real = from_edge(random, low);
            imaginary = from_edge(random, high);
            own = *random;
        }
        samples[i] += mcode_complex_of(deviation * real, deviation * imaginary);
    }
    *random = own;
}

mcode_complex mcode_random_gaussian(mcode_random *random)
{
    mcode_complex value = 0;
    mcode_random_add_noise(random, 1, &value, 1);
    return value;
}

void mcode_random_fill_bits(mcode_random *random, uint8_t *bits, size_t count)
{
    for (size_t done = 0; done < count; done += 64) {
        const uint64_t word = mcode_random_bits(random);
        for (size_t i = 0; i < 64 && done + i < count; i++)
            bits[done + i] = word >> i & 1;
    }
}

void mcode_random_fill_signs(mcode_random *random, mcode_complex *chips, size_t count)
{
    static const float signs[2] = {1, -1};
    for (size_t done = 0; done < count; done += 32) {
        uint64_t word = mcode_random_bits(random);
        for (size_t i = done; i < done + 32 && i < count; i++, word >>= 2)
            chips[i] = mcode_complex_of(signs[word & 1], signs[word >> 1 & 1]);
    }
}
