#include "base/quick_math.h"
#include "mdmc/posterior.h"
#include "support.h"

#include <multicode/turbo.h>

static const char *const codes[] = {"turbo", "turbo-1/3", "turbo-1/4", "turbo-1/6"};

typedef struct {
    int code;
    int bits;
    double ebn0_db;
    double scale; /* if not 0, the decoder gets symbols of this size, and estimates the SNR */
} scene;

/* `gain` gets what the extrinsic values add to the symbols' mean ratio, over that. */
static size_t wrong_blocks(scene in, size_t blocks, double *gain)
{
    mcode_turbo_config config = mcode_turbo_defaults();
    config.code = codes[in.code];
    config.block_bits = in.bits;
    config.estimates_snr = in.scale != 0;
    mcode_turbo_codec *codec = mcode_turbo_codec_create(&config, NULL);
    const size_t count = mcode_turbo_block_symbols(codec);
    const double n0 = (double)count / in.bits / mcode_from_db(in.ebn0_db);
    float *symbols = test_memory(count + 1, sizeof(float));
    float *llrs = test_memory(count + 1, sizeof(float));
    float *extrinsic = test_memory(count, sizeof(float));
    uint8_t *sent = test_memory(in.bits, 1);
    uint8_t *decided = test_memory(in.bits, 1);
    mcode_random random = mcode_random_keyed(3, in.bits);
    size_t wrong = 0;
    for (size_t block = 0; block < blocks; block++) {
        mcode_random_fill_bits(&random, sent, in.bits);
        mcode_turbo_encode(codec, sent, 1, symbols);
        memcpy(llrs, symbols, count * sizeof *llrs);
        mcode_random_add_noise(&random, n0, (mcode_complex *)llrs, (count + 1) / 2);
        for (size_t i = 0; i < count; i++)
            llrs[i] *= (float)(in.scale != 0 ? in.scale : 4 / n0);
        llrs[block % count] = block % 2 ? NAN : INFINITY;
        mcode_turbo_decode(codec, llrs, decided, gain ? extrinsic : NULL);
        wrong += memcmp(sent, decided, in.bits) != 0;
        for (size_t i = 0; gain && i < count; i++)
            *gain += symbols[i] * extrinsic[i] * n0 / 4 / (double)(count * blocks);
    }
    mcode_turbo_codec_destroy(codec);
    return wrong;
}

/* What an independent exact BCJR decoder needs for 1% of such blocks, with 16 states, and 0.1 dB.
 */
START_TEST(it_loses_a_hundredth_near_the_reference)
{
    static const double needed_db[] = {1.16, 0.51, 0.27, -0.02};
    ck_assert_uint_le(wrong_blocks((scene){_i, 2048, .ebn0_db = needed_db[_i] + 0.1}, 400, NULL),
                      4);
    ck_assert_uint_ge(wrong_blocks((scene){_i, 2048, .ebn0_db = needed_db[_i] - 0.7}, 20, NULL), 8);
}
END_TEST

START_TEST(it_has_no_floor_at_one_in_ten_thousand)
{
    ck_assert_uint_le(wrong_blocks((scene){2, 2080, .ebn0_db = 1.3}, 100000, NULL), 10);
}
END_TEST

static const int lengths[] = {
    1, 2, 3, 7, 40, 95, 96, 191, 193, 1000, 1533, 1537, 3071, 33056, MCODE_MAX_TURBO_BITS};

START_TEST(any_length_is_decoded)
{
    for (int code = 0; code < 4; code++)
        ck_assert_uint_eq(
            wrong_blocks((scene){code, lengths[_i], .ebn0_db = lengths[_i] < 100 ? 12 : 4}, 3,
                         NULL),
            0);
}
END_TEST

START_TEST(it_can_find_the_scale_itself)
{
    ck_assert_uint_eq(wrong_blocks((scene){_i, 2048, 1.8, _i % 2 ? 1e-20 : 1e20}, 40, NULL), 0);
    ck_assert_uint_eq(wrong_blocks((scene){_i, 2048, 60, 3}, 2, NULL), 0);
}
END_TEST

START_TEST(the_extrinsic_values_point_to_the_sent_symbols)
{
    double lost = 0;
    double decoded = 0;
    wrong_blocks((scene){_i, 1000, .ebn0_db = -2}, 3, &lost);
    wrong_blocks((scene){_i, 1000, .ebn0_db = 3}, 3, &decoded);
    ck_assert(lost > 0 && lost < 1 && decoded > 3);
}
END_TEST

START_TEST(bad_settings_are_refused_by_name)
{
    mcode_error error;
    mcode_turbo_config config[3] = {mcode_turbo_defaults(), mcode_turbo_defaults(),
                                    mcode_turbo_defaults()};
    config[0].code = "turbo-1/5";
    config[1].block_bits = MCODE_MAX_TURBO_BITS + 1;
    config[2].iterations = 0;
    assert_refused(mcode_turbo_codec_create(&config[0], &error), &error, "code");
    assert_refused(mcode_turbo_codec_create(&config[1], &error), &error, "block_bits");
    assert_refused(mcode_turbo_codec_create(&config[2], &error), &error, "iterations");
}
END_TEST

START_TEST(the_quick_functions_are_near_the_true_ones)
{
    for (int i = -800; i <= 800; i++) {
        const float x = 0.1003F * (float)i;
        ck_assert_float_eq_tol(mcode_quick_exp(x) / expf(x), 1, 1e-3F);
        ck_assert_float_eq_tol(mcode_quick_log(expf(x)), x, 1e-3F);
    }
}
END_TEST

START_TEST(mdmcs_soft_detector_is_the_sum_over_all_words)
{
    mcode_mdmc_layout layout;
    mcode_mdmc_layout_init(&layout, 4, 2 << _i, NULL);
    mcode_random random = mcode_random_keyed(4, _i);
    const mcode_complex *seen = gaussian_samples(&random, layout.chips);
    const float *priors = (float *)gaussian_samples(&random, layout.word_bits);
    mcode_complex *means =
        memcpy(test_memory(layout.chips, sizeof *means), seen, layout.chips * sizeof *means);
    mcode_complex *expected = test_memory(layout.chips, sizeof *expected);
    float extrinsic[64];
    mcode_mdmc_posterior_run(test_memory(1, sizeof(mcode_mdmc_posterior)), &layout, 1.5F, priors,
                             means, extrinsic);
    for (unsigned rail = 0; rail < 2; rail++, priors += layout.word_bits) {
        double sums[32][2] = {0};
        for (int round = 0; round < 2; round++)
            for (uint64_t word = 0; word < 1U << layout.word_bits; word++) {
                unsigned labels[4];
                double nats = 0;
                mcode_mdmc_labels(&layout, word, labels);
                for (unsigned code = 0; code < 4; code++)
                    nats +=
                        (labels[code] < layout.rows ? 1.5 : -1.5) *
                        ((const float *)seen)[8 * (labels[code] % layout.rows) + 2 * code + rail];
                for (unsigned bit = 0; bit < layout.word_bits; bit++)
                    nats += word >> (layout.word_bits - 1 - bit) & 1 ? priors[bit] : 0;
                for (unsigned bit = 0; bit < layout.word_bits && round == 0; bit++)
                    sums[bit][word >> (layout.word_bits - 1 - bit) & 1] += exp(nats);
                if (round == 1)
                    mcode_mdmc_add_labels(&layout, labels, rail,
                                          (float)(exp(nats) / (sums[0][0] + sums[0][1])), expected);
            }
        for (unsigned bit = 0; bit < layout.word_bits; bit++)
            ck_assert_double_eq_tol(extrinsic[rail * layout.word_bits + bit],
                                    log(sums[bit][1] / sums[bit][0]) - priors[bit], 5e-3);
    }
    assert_near(means, expected, layout.chips, 2e-3);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, it_loses_a_hundredth_near_the_reference, codes);
    ADD_FOR_EACH(tests, any_length_is_decoded, lengths);
    ADD_FOR_EACH(tests, it_can_find_the_scale_itself, codes);
    ADD_FOR_EACH(tests, the_extrinsic_values_point_to_the_sent_symbols, codes);
    tcase_add_test(tests, bad_settings_are_refused_by_name);
    tcase_add_test(tests, the_quick_functions_are_near_the_true_ones);
    tcase_add_loop_test(tests, mdmcs_soft_detector_is_the_sum_over_all_words, 0, 4);
    if (getenv("MULTICODE_LONG_TESTS"))
        tcase_add_test(tests, it_has_no_floor_at_one_in_ten_thousand);
}
