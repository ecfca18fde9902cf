#include "support.h"

START_TEST(noise_is_gaussian_far_into_its_tails)
{
    enum {
        COUNT = 100000,
        ROUNDS = 1000,
        BINS = 44
    }; /* of a quarter of a deviation, out to ±5.5 */
    double counts[BINS] = {0};
    mcode_random random = mcode_random_keyed(1, 0);
    mcode_complex *noise = test_memory(COUNT, sizeof *noise);
    for (size_t round = 0; round < ROUNDS; round++) {
        memset(noise, 0, COUNT * sizeof *noise);
        mcode_random_add_noise(&random, 2, noise, COUNT);
        for (size_t i = 0; i < 2 * COUNT; i++) {
            const double place = 4.0 * ((const float *)noise)[i] + BINS / 2.0;
            counts[(size_t)MCODE_CLAMP(place, 0, BINS - 1)]++;
        }
    }
    for (size_t bin = 0; bin < BINS; bin++) {
        const double from = bin == 0 ? -INFINITY : (double)bin / 4 - 5.5;
        const double to = bin == BINS - 1 ? INFINITY : (double)(bin + 1) / 4 - 5.5;
        const double expected = 1.0 * COUNT * ROUNDS * (erfc(from / sqrt(2)) - erfc(to / sqrt(2)));
        ck_assert_double_eq_tol(counts[bin], expected, 4 * sqrt(expected));
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, noise_is_gaussian_far_into_its_tails);
}
