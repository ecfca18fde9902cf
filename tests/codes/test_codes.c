#include "codes/long_code.h"
#include "support.h"

START_TEST(long_codes_follow_the_recurrences_of_ts_25_213)
{
    enum { SHIFT = 16777232, COUNT = 2000, NUMBER = 0xABCDE };
    uint8_t *x = test_memory(SHIFT + COUNT, 1);
    uint8_t *y = test_memory(SHIFT + COUNT, 1);
    for (size_t i = 0; i < 25; i++) {
        x[i] = i == 24 || NUMBER >> i & 1;
        y[i] = 1;
    }
    for (size_t i = 0; i + 25 < SHIFT + COUNT; i++) {
        x[i + 25] = x[i + 3] ^ x[i];
        y[i + 25] = y[i + 3] ^ y[i + 2] ^ y[i + 1] ^ y[i];
    }
    mcode_complex expected[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        expected[i] = mcode_complex_of(x[i] ^ y[i] ? -1 : 1, x[i + SHIFT] ^ y[i + SHIFT] ? -1 : 1);
    mcode_complex chips[COUNT];
    mcode_long_code(NUMBER, chips, COUNT);
    assert_near(chips, expected, COUNT, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, long_codes_follow_the_recurrences_of_ts_25_213);
}
