#include "support.h"

typedef union allocation {
    union allocation *earlier;
    max_align_t alignment;
} allocation;

static allocation *latest;

void *test_memory(size_t count, size_t size)
{
    allocation *block = calloc(1, sizeof *block + count * size);
    if (!block)
        abort();
    block->earlier = latest;
    latest = block;
    return block + 1;
}

void free_test_memory(void)
{
    while (latest) {
        allocation *earlier = latest->earlier;
        free(latest);
        latest = earlier;
    }
}

mcode_complex *gaussian_samples(mcode_random *random, size_t count)
{
    mcode_complex *samples = test_memory(count, sizeof *samples);
    mcode_random_add_noise(random, 1, samples, count);
    return samples;
}

uint8_t *random_bits(mcode_random *random, size_t count)
{
    uint8_t *bits = test_memory(count, 1);
    mcode_random_fill_bits(random, bits, count);
    return bits;
}

double uniform_between(mcode_random *random, double low, double high)
{
    return low + (high - low) * mcode_random_uniform(random);
}

void assert_near(const mcode_complex *actual, const mcode_complex *expected, size_t count,
                 double tolerance)
{
    for (size_t i = 0; i < count; i++)
        if (!(cabs(actual[i] - expected[i]) <= tolerance))
            ck_abort_msg("value %zu is %g%+gj, not %g%+gj", i, creal(actual[i]), cimag(actual[i]),
                         creal(expected[i]), cimag(expected[i]));
}

void assert_same_bytes(const void *actual, const void *expected, size_t size)
{
    ck_assert_msg(memcmp(actual, expected, size) == 0, "the %zu bytes differ", size);
}

void assert_refused(const void *object, const mcode_error *error, const char *message)
{
    ck_assert(!object);
    ck_assert(error->status == MCODE_INVALID_ARGUMENT);
    ck_assert_msg(strstr(error->message, message), "'%s' lacks '%s'", error->message, message);
}
