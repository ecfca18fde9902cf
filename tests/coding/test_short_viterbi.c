/* The K = 7 decoder's 16-bit scores, windows and halves, against one pass in floats. */
#include "coding/short_viterbi.h"
#include "support.h"

enum { MEMORY = 6, MOST_STEPS = 9000 };

static const size_t lengths[] = {122, 187, 315, 316, 317, 318, 1024, 4090, 4091, 8700};

typedef struct {
    mcode_viterbi viterbi;
    size_t steps;
    uint8_t sent[MOST_STEPS];
    float soft[2 * MOST_STEPS];
    uint8_t decisions[8 * MOST_STEPS + MCODE_DECISION_SLACK];
    uint8_t entered[MOST_STEPS];
} block;

static void send(block *b, size_t bit_count, float sigma, mcode_random *random)
{
    mcode_code code;
    ck_assert(mcode_code_parse(&code, "k7", false, NULL));
    mcode_viterbi_init(&b->viterbi, &code);
    b->steps = bit_count + MEMORY;
    memset(b->soft, 0, sizeof b->soft);
    mcode_random_add_noise(random, 2 * sigma * sigma, (mcode_complex *)b->soft, b->steps);
    for (unsigned step = 0, window = 0; step < b->steps; step++) {
        b->sent[step] = step < bit_count && mcode_random_bits(random) & 1;
        window = (window << 1 | b->sent[step]) & 127;
        for (unsigned output = 0; output < 2; output++)
            b->soft[2 * step + output] += mcode_code_output(&code, window, output) ? 1 : -1;
    }
}

static void decode(block *b)
{
    mcode_viterbi_block(&b->viterbi, b->soft, b->steps - MEMORY, b->decisions, b->entered);
}

static void decode_in_floats(block *b, uint8_t *entered)
{
    float scores[MCODE_SHORT_STATES];
    mcode_scores_start(scores, MCODE_SHORT_STATES);
    mcode_viterbi_advance(&b->viterbi, b->soft, b->steps, scores, b->decisions);
    for (size_t step = b->steps, state = 0; step-- > 0;) {
        const size_t bit = state % 2 * 32 + state / 2;
        entered[step] = state % 2;
        state = state / 2 + (size_t)32 * (b->decisions[8 * step + bit / 8] >> bit % 8 & 1);
    }
}

/* Whole numbers are not rounded. Under heavy noise the guesses of windows and halves often fail. */
START_TEST(whole_numbers_give_exactly_the_same_path)
{
    block *b = test_memory(1, sizeof *b);
    mcode_random random = mcode_random_keyed(1, _i);
    uint8_t expected[MOST_STEPS];
    for (int trial = 0; trial < 24; trial++) {
        send(b, lengths[_i], 0.5F + 0.1F * (float)trial, &random);
        for (size_t i = 0; i < 2 * b->steps; i++)
            b->soft[i] = MCODE_CLAMP(roundf(256 * b->soft[i]), -MCODE_MOST_SHORT_SOFT,
                                     MCODE_MOST_SHORT_SOFT);
        b->soft[7] = MCODE_MOST_SHORT_SOFT;
        ck_assert(mcode_short_viterbi(&b->viterbi, b->soft, b->steps, b->decisions));
        decode(b);
        decode_in_floats(b, expected);
        assert_same_bytes(b->entered, expected, b->steps);
    }
}
END_TEST

START_TEST(rounding_loses_no_more_blocks)
{
    block *b = test_memory(1, sizeof *b);
    mcode_random random = mcode_random_keyed(2, 0);
    uint8_t by_floats[MOST_STEPS];
    size_t lost[2] = {0};
    for (int trial = 0; trial < 1500; trial++) {
        send(b, 1024, 0.75F, &random);
        decode(b);
        decode_in_floats(b, by_floats);
        lost[0] += memcmp(b->entered, b->sent, b->steps) != 0;
        lost[1] += memcmp(by_floats, b->sent, b->steps) != 0;
    }
    ck_assert_uint_gt(lost[1], 200);
    ck_assert_uint_le(lost[0], lost[1] + lost[1] / 100);
}
END_TEST

START_TEST(a_stretch_far_weaker_than_the_rest_is_not_rounded_away)
{
    block *b = test_memory(1, sizeof *b);
    mcode_random random = mcode_random_keyed(3, 0);
    const size_t stretches[][2] = {{0, 40}, {700, 1500}, {2020, 2060}, {1, 2060}};
    send(b, 1024, 0.3F, &random);
    for (size_t i = stretches[_i][0]; i < stretches[_i][1]; i++)
        b->soft[i] *= 3e-4F;
    decode(b);
    assert_same_bytes(b->entered, b->sent, b->steps);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, whole_numbers_give_exactly_the_same_path, lengths);
    tcase_add_test(tests, rounding_loses_no_more_blocks);
    tcase_add_loop_test(tests, a_stretch_far_weaker_than_the_rest_is_not_rounded_away, 0, 4);
}
