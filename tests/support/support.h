/* Each test program defines add_tests(); main() is shared. */
#ifndef MCODE_TESTS_SUPPORT_H
#define MCODE_TESTS_SUPPORT_H

#include "base/numeric.h"
#include "base/random.h"

#include <check.h>
#include <stdlib.h>
#include <string.h>

void add_tests(TCase *tests);

#define ADD_FOR_EACH(tests, test, cases) tcase_add_loop_test(tests, test, 0, MCODE_COUNT(cases))

/* Zeroed. It is freed when the test ends. */
void *test_memory(size_t count, size_t size);
void free_test_memory(void);
mcode_complex *gaussian_samples(mcode_random *random, size_t count);
uint8_t *random_bits(mcode_random *random, size_t count);
double uniform_between(mcode_random *random, double low, double high);

void assert_near(const mcode_complex *actual, const mcode_complex *expected, size_t count,
                 double tolerance);
void assert_same_bytes(const void *actual, const void *expected, size_t size);
/* For a create function's result. */
void assert_refused(const void *object, const mcode_error *error, const char *message);

#endif
