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

static void free_test_memory(void)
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
    ck_assert_ptr_null(object);
    ck_assert_int_eq(error->status, MCODE_INVALID_ARGUMENT);
    ck_assert_msg(strstr(error->message, message), "'%s' lacks '%s'", error->message, message);
}

int main(int argc, char **argv)
{
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, 600);
    tcase_add_checked_fixture(tests, NULL, free_test_memory);
    add_tests(tests);
    Suite *suite = suite_create(argc > 0 ? argv[0] : "tests");
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
