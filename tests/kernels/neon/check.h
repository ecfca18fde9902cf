/* The little of Check that the kernels' tests use. Debian has no Check for a cross compiler, short
 * of adding a whole architecture to the system. */
#ifndef MCODE_TESTS_NEON_CHECK_H
#define MCODE_TESTS_NEON_CHECK_H

#include <stdio.h>
#include <stdlib.h>

typedef int TCase;

#define START_TEST(name) static void name(__attribute__((unused)) int _i)
#define END_TEST
#define ck_abort_msg(...) (fprintf(stderr, __VA_ARGS__), exit(EXIT_FAILURE))
#define ck_assert_msg(condition, ...) ((condition) ? (void)0 : ck_abort_msg(__VA_ARGS__))
#define ck_assert(condition) ck_assert_msg(condition, "line %d: %s", __LINE__, #condition)
#define tcase_add_loop_test(count, test, first, end)                                               \
    for (int i = (first); i < (int)(end); i++, ++*(count))                                         \
    (printf("%s %d\n", #test, i), (test)(i))
#define tcase_add_test(count, test) tcase_add_loop_test(count, test, 0, 1)

#endif
