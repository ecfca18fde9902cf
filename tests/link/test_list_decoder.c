#include "link/list_decoder.h"
#include "support.h"

enum { FIELDS = 3, READINGS = 27 };

/* Byte i is a field with the readings 0, 1 and 2. */
static const float costs[FIELDS][3] = {{0, 1.0F, 4.3F}, {0, 1.7F, 2.1F}, {0, 0.45F, 6.0F}};

typedef struct {
    size_t count;
    float cost[MCODE_MAX_TRIALS];
    bool seen[READINGS];
    int wanted;
} trial_log;

static bool note_trial(void *context, const uint8_t *bytes)
{
    trial_log *log = context;
    const int reading = bytes[0] + 3 * bytes[1] + 9 * bytes[2];
    ck_assert(bytes[0] < 3 && bytes[1] < 3 && bytes[2] < 3 && !log->seen[reading]);
    log->seen[reading] = true;
    log->cost[log->count++] = costs[0][bytes[0]] + costs[1][bytes[1]] + costs[2][bytes[2]];
    return reading == log->wanted;
}

static bool decode(size_t trials, trial_log *log, uint8_t *bytes)
{
    mcode_candidates candidates = {0};
    for (size_t i = 0; i < 2 * FIELDS; i++)
        mcode_candidates_add(&candidates,
                             &(mcode_candidate){i / 2 * 8, 8, 1 + i % 2, costs[i / 2][1 + i % 2]});
    return mcode_list_decode(&candidates, trials, note_trial, log, bytes);
}

START_TEST(every_reading_is_tried_once_likeliest_first)
{
    trial_log log = {.wanted = -1};
    uint8_t bytes[FIELDS] = {0};
    ck_assert(!decode(100, &log, bytes));
    ck_assert_uint_eq(log.count, READINGS - 1);
    for (size_t i = 1; i < log.count; i++)
        ck_assert_float_le(log.cost[i - 1], log.cost[i]);
    assert_same_bytes(bytes, (uint8_t[FIELDS]){0}, FIELDS);
}
END_TEST

START_TEST(it_stops_at_a_pass_or_at_its_limit)
{
    uint8_t bytes[FIELDS] = {0};
    trial_log log = {.wanted = 1 + 9};
    ck_assert(!decode(2, &log, bytes));
    ck_assert_uint_eq(log.count, 2);
    log = (trial_log){.wanted = 1 + 9};
    ck_assert(decode(3, &log, bytes));
    assert_same_bytes(bytes, (uint8_t[]){1, 0, 1}, FIELDS);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_reading_is_tried_once_likeliest_first);
    tcase_add_test(tests, it_stops_at_a_pass_or_at_its_limit);
}
