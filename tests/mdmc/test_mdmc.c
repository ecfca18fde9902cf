#include "support.h"

#include <multicode/mdmc.h>

typedef struct {
    int codes;
    int rows;
} size;

static const char *const detectors[] = {"plain", "sml", "ml"};

typedef struct {
    mcode_mdmc_config config;
    size_t symbols;
    size_t symbol_bits;
    size_t symbol_chips;
    uint8_t *bits;
    mcode_complex *chips;
    float noise_variance;
} batch;

static batch modulated(size of, int scrambling_code, size_t symbols, uint64_t seed)
{
    batch made = {.config = mcode_mdmc_defaults(), .symbols = symbols};
    made.config.code_count = of.codes;
    made.config.row_count = of.rows;
    made.config.scrambling_code = scrambling_code;
    mcode_mdmc_modulator *modulator = mcode_mdmc_modulator_create(&made.config, NULL);
    ck_assert_ptr_nonnull(modulator);
    made.symbol_bits = mcode_mdmc_modulator_symbol_bits(modulator);
    made.symbol_chips = mcode_mdmc_modulator_symbol_chips(modulator);
    mcode_random random = mcode_random_keyed(seed, 0);
    made.bits = random_bits(&random, symbols * made.symbol_bits);
    made.chips = test_memory(symbols * made.symbol_chips, sizeof(mcode_complex));
    mcode_mdmc_modulate(modulator, made.bits, symbols, made.chips);
    mcode_mdmc_modulator_destroy(modulator);
    return made;
}

static batch noisy(size of, int scrambling_code, size_t symbols, double ebn0_db)
{
    batch made = modulated(of, scrambling_code, symbols, 7);
    made.noise_variance = (float)(2.0 * (double)made.symbol_chips / (double)made.symbol_bits /
                                  mcode_from_db(ebn0_db));
    mcode_random random = mcode_random_keyed(7, 1);
    mcode_random_add_noise(&random, made.noise_variance, made.chips, symbols * made.symbol_chips);
    return made;
}

/* Soft bits too, if `ratios` is not NULL. */
static uint8_t *detected(const batch *received, const char *name, float **ratios)
{
    mcode_mdmc_config config = received->config;
    config.detector = name;
    mcode_mdmc_detector *detector = mcode_mdmc_detector_create(&config, NULL);
    ck_assert_ptr_nonnull(detector);
    uint8_t *bits = test_memory(received->symbols, received->symbol_bits);
    mcode_mdmc_detect(detector, received->chips, received->symbols, bits);
    if (ratios) {
        *ratios = test_memory(received->symbols * received->symbol_bits, sizeof(float));
        mcode_mdmc_detector_reset(detector);
        mcode_mdmc_detect_soft(detector, received->chips, received->symbols,
                               received->noise_variance, *ratios);
    }
    mcode_mdmc_detector_destroy(detector);
    return bits;
}

typedef struct {
    double word;
    double bit;
} error_rates;

static error_rates rates_of(const batch *received, const char *name)
{
    const uint8_t *bits = detected(received, name, NULL);
    const size_t word_bits = received->symbol_bits / 2;
    const size_t words = 2 * received->symbols;
    error_rates rates = {0};
    for (size_t i = 0; i < words * word_bits; i += word_bits) {
        size_t wrong = 0;
        for (size_t bit = i; bit < i + word_bits; bit++)
            wrong += bits[bit] != received->bits[bit];
        rates.word += (wrong > 0) / (double)words;
        rates.bit += (double)wrong / (double)(words * word_bits);
    }
    return rates;
}

static int hadamard(size_t row, size_t column)
{
    return __builtin_parityl(row & column) ? -1 : 1;
}

static size_t take_bits(const uint8_t **bits, size_t count)
{
    size_t value = 0;
    while (count-- > 0)
        value = value << 1 | *(*bits)++;
    return value;
}

/* Eqs. 4 and 5. */
static void precode_four(const uint8_t *bits, size_t row_bits, int *signs, size_t *rows)
{
    for (size_t m = 0; m < 3; m++) {
        signs[m] = take_bits(&bits, 1) ? -1 : 1;
        rows[m] = take_bits(&bits, row_bits);
    }
    signs[3] = -signs[0] * signs[1] * signs[2];
    rows[3] = rows[0] ^ rows[1] ^ rows[2];
}

/* Three groups of chips, minus their product, a transform across them, and one of all 16. */
static void precode_sixteen(const uint8_t *bits, size_t row_bits, int *signs, size_t *rows)
{
    rows[0] = take_bits(&bits, row_bits);
    size_t steps[4];
    for (size_t i = 0; i < 4; i++)
        steps[i] = take_bits(&bits, row_bits) ^ rows[0];
    for (size_t m = 1; m < 16; m++)
        rows[m] = rows[m & (m - 1)] ^ steps[__builtin_ctzl(m)];

    int groups[4][4] = {[3] = {-1, -1, -1, -1}};
    for (size_t group = 0; group < 3; group++, bits += 3) {
        int own[4];
        size_t unused[4];
        precode_four(bits, 0, own, unused);
        for (size_t l = 0; l < 4; l++) {
            groups[group][l] = (own[0] + own[1] * hadamard(1, l) + own[2] * hadamard(2, l) +
                                own[3] * hadamard(3, l)) /
                               2;
            groups[3][l] *= groups[group][l];
        }
    }
    for (size_t m = 0; m < 16; m++) {
        int sum = 0;
        for (size_t chip = 0; chip < 16; chip++)
            for (size_t group = 0; group < 4; group++)
                sum += hadamard(m, chip) * hadamard(chip / 4, group) * groups[group][chip % 4];
        signs[m] = sum / 8;
    }
}

/* Eq. 1, for one rail, scaled to ±1. */
static void rail_by_definition(size of, const uint8_t *bits, float *chips)
{
    int signs[16];
    size_t rows[16];
    const size_t codes = of.codes == 4 ? 4 : 16;
    (codes == 4 ? precode_four : precode_sixteen)(bits, mcode_log2(of.rows), signs, rows);
    for (size_t n = 0; n < codes * of.rows; n++) {
        int sum = 0;
        for (size_t m = 0; m < codes; m++)
            sum += signs[m] * hadamard(rows[m], n / codes) * hadamard(m, n % codes);
        chips[n] = (float)sum / sqrtf((float)codes);
    }
}

static size any_size(int index)
{
    return (size){index < 8 ? 4 : 16, 2 << index % 8};
}

START_TEST(the_modulator_follows_the_definition)
{
    const size of = any_size(_i);
    const batch sent = modulated(of, MCODE_MDMC_UNSCRAMBLED, 2048 / of.rows, _i);
    const unsigned row_bits = mcode_log2(of.rows);
    ck_assert_uint_eq(sent.symbol_bits, of.codes == 4 ? 6 + 6 * row_bits : 18 + 10 * row_bits);
    float rails[2][4096];
    mcode_complex expected[4096];
    for (size_t symbol = 0; symbol < sent.symbols; symbol++) {
        for (size_t rail = 0; rail < 2; rail++)
            rail_by_definition(of, sent.bits + (2 * symbol + rail) * sent.symbol_bits / 2,
                               rails[rail]);
        for (size_t n = 0; n < sent.symbol_chips; n++)
            expected[n] = mcode_complex_of(rails[0][n], rails[1][n]);
        assert_near(sent.chips + symbol * sent.symbol_chips, expected, sent.symbol_chips, 0);
    }
}
END_TEST

START_TEST(every_chip_has_one_magnitude_and_clean_chips_come_back)
{
    const size of = any_size(_i);
    batch sent = modulated(of, 12345, 80000 / (of.codes * of.rows), _i);
    sent.noise_variance = 1;
    size_t odd_ones = 0;
    for (size_t i = 0; i < 2 * sent.symbols * sent.symbol_chips; i++)
        odd_ones += fabsf(((const float *)sent.chips)[i]) != 1;
    ck_assert_uint_eq(odd_ones, 0);
    for (size_t i = 0; i < MCODE_COUNT(detectors); i++)
        assert_same_bytes(detected(&sent, detectors[i], NULL), sent.bits,
                          sent.symbols * sent.symbol_bits);
    sent.config.scrambling_code++;
    ck_assert_double_gt(rates_of(&sent, "plain").word, 0.5);
}
END_TEST

typedef struct {
    size_t word_bits;
    size_t chip_count;
    float *chips; /* of every word */
} codebook;

static codebook all_words(size of, const batch *like)
{
    codebook book = {like->symbol_bits / 2, like->symbol_chips, NULL};
    book.chips = test_memory(book.chip_count << book.word_bits, sizeof(float));
    for (size_t word = 0; word < (size_t)1 << book.word_bits; word++) {
        uint8_t bits[64] = {0};
        for (size_t bit = 0; bit < book.word_bits; bit++)
            bits[bit] = word >> (book.word_bits - 1 - bit) & 1;
        rail_by_definition(of, bits, book.chips + word * book.chip_count);
    }
    return book;
}

/* Max-log ratios over all words. `received` holds a rail's chips in every other place. */
static void brute_force(const codebook *book, const float *received, double noise_variance,
                        double *ratios)
{
    double best[32][2];
    for (size_t bit = 0; bit < book->word_bits; bit++)
        best[bit][0] = best[bit][1] = -INFINITY;
    for (size_t word = 0; word < (size_t)1 << book->word_bits; word++) {
        double metric = 0;
        for (size_t n = 0; n < book->chip_count; n++)
            metric += received[2 * n] * book->chips[word * book->chip_count + n];
        for (size_t bit = 0; bit < book->word_bits; bit++) {
            double *kept = &best[bit][word >> (book->word_bits - 1 - bit) & 1];
            *kept = MCODE_MAX(*kept, metric);
        }
    }
    for (size_t bit = 0; bit < book->word_bits; bit++)
        ratios[bit] = 2 * (best[bit][1] - best[bit][0]) / noise_variance;
}

static const struct {
    size of;
    size_t symbols;
    double ebn0_db;
} small[] = {{{4, 2}, 1000, 0},  {{4, 4}, 1000, 0}, {{4, 8}, 500, 0},  {{4, 8}, 300, -20},
             {{4, 16}, 100, -1}, {{4, 32}, 10, -3}, {{16, 2}, 200, 0}, {{16, 4}, 12, -2}};

START_TEST(ml_equals_brute_force)
{
    const size of = small[_i].of;
    const batch received = noisy(of, MCODE_MDMC_UNSCRAMBLED, small[_i].symbols, small[_i].ebn0_db);
    const codebook book = all_words(of, &received);
    float *ratios;
    const uint8_t *bits = detected(&received, "ml", &ratios);
    ck_assert_double_gt(rates_of(&received, "ml").word, 0.05); /* the search has work to do */
    for (size_t word = 0; word < 2 * received.symbols; word++) {
        double expected[32];
        brute_force(&book, (const float *)(received.chips + word / 2 * book.chip_count) + word % 2,
                    received.noise_variance, expected);
        for (size_t bit = 0; bit < book.word_bits; bit++, bits++, ratios++) {
            ck_assert_int_eq(*bits, expected[bit] > 0);
            /* For M = 16 the best competitor may be missed, which can only raise the confidence. */
            if (of.codes == 4)
                ck_assert_double_eq_tol(*ratios, expected[bit], 1e-3);
            else
                ck_assert_double_gt(fabsf(*ratios), fabs(expected[bit]) - 1e-3);
        }
    }
}
END_TEST

START_TEST(soft_bits_agree_with_hard_bits_and_are_calibrated)
{
    const size of = {_i < 3 ? 4 : 16, 16};
    const batch received = noisy(of, 0, 1500, 1);
    float *ratios;
    const uint8_t *bits = detected(&received, detectors[_i % 3], &ratios);
    double expected_errors = 0;
    double errors = 0;
    size_t disagreements = 0;
    for (size_t i = 0; i < received.symbols * received.symbol_bits; i++) {
        disagreements += bits[i] != (ratios[i] > 0);
        errors += bits[i] != received.bits[i];
        expected_errors += 1 / (1 + expf(fabsf(ratios[i])));
    }
    ck_assert_uint_eq(disagreements, 0);
    ck_assert_double_lt(fabs(log2(errors / expected_errors)), 1);
}
END_TEST

/* From an independent simulation of M = 4, G = 32. */
static const struct {
    double ebn0_db;
    double words;
    error_rates rates[3];
} reference[] = {
    {2, 1e5, {{2.595e-1, 4.877e-2}, {1.205e-1, 3.169e-2}, {2.207e-2, 6.319e-3}}},
    {3, 2e5, {{1.236e-1, 2.202e-2}, {3.923e-2, 1.024e-2}, {3.775e-3, 1.033e-3}}},
    {4, 6e5, {{4.302e-2, 7.481e-3}, {8.340e-3, 2.153e-3}, {4.033e-4, 1.100e-4}}},
    {5, 3e6, {{1.084e-2, 1.857e-3}, {1.099e-3, 2.821e-4}, {1.733e-5, 4.630e-6}}},
};

START_TEST(error_rates_match_the_reference)
{
    enum { SYMBOLS = 10000 };
    const double words = reference[_i].words;
    const size_t rounds = (size_t)(words / (2 * SYMBOLS));
    const batch sent = modulated((size){4, 32}, 0, SYMBOLS, 3);
    batch received = modulated((size){4, 32}, 0, SYMBOLS, 3);
    mcode_random random = mcode_random_keyed(3, _i);
    error_rates totals[3] = {{0}};
    for (size_t round = 0; round < rounds; round++) {
        memcpy(received.chips, sent.chips, SYMBOLS * 128 * sizeof(mcode_complex));
        mcode_random_add_noise(&random, 256.0 / 36 / mcode_from_db(reference[_i].ebn0_db),
                               received.chips, SYMBOLS * 128);
        for (size_t i = 0; i < 3; i++) {
            const error_rates rates = rates_of(&received, detectors[i]);
            totals[i].word += rates.word / (double)rounds;
            totals[i].bit += rates.bit / (double)rounds;
        }
    }
    for (size_t i = 0; i < 3; i++) {
        /* Three standard deviations of the difference of two such runs. */
        const error_rates *expected = &reference[_i].rates[i];
        const double share = 3 * sqrt(2 / (expected->word * words));
        ck_assert_double_eq_tol(totals[i].word, expected->word, share * expected->word);
        ck_assert_double_eq_tol(totals[i].bit, expected->bit, 1.2 * share * expected->bit);
    }
}
END_TEST

START_TEST(for_sixteen_codes_the_redundancy_beats_plain)
{
    const batch received = noisy((size){16, 8 << 2 * _i}, 0, 600, 3);
    const double plain = rates_of(&received, "plain").word;
    ck_assert_double_gt(plain, 0.8);
    ck_assert_double_lt(rates_of(&received, "sml").word, plain / 2);
    ck_assert_double_lt(rates_of(&received, "ml").word, plain / 100);
}
END_TEST

START_TEST(chips_that_are_not_finite_spoil_only_their_symbol)
{
    batch sent = modulated((size){_i < 3 ? 4 : 16, 8}, 0, 4, 1);
    sent.noise_variance = 1;
    sent.chips[3] = mcode_complex_of(NAN, INFINITY);
    memset(sent.chips + sent.symbol_chips, 0, sent.symbol_chips * sizeof(mcode_complex));
    float *ratios;
    const size_t spoilt = 2 * sent.symbol_bits;
    assert_same_bytes(detected(&sent, detectors[_i % 3], &ratios) + spoilt, sent.bits + spoilt,
                      spoilt);
    for (size_t i = 0; i < spoilt; i++)
        ck_assert(isfinite(ratios[i]));
}
END_TEST

static const struct {
    mcode_mdmc_config config;
    const char *message;
} bad[] = {
    {{sizeof(mcode_mdmc_config), 64, 32, 0, "ml"}, "code_count (M) must be 4 or 16, not 64"},
    {{sizeof(mcode_mdmc_config), 4, 24, 0, "ml"},
     "row_count (G) must be a power of two from 2 to 256"},
    {{sizeof(mcode_mdmc_config), 4, 512, 0, "ml"}, "not 512"},
    {{sizeof(mcode_mdmc_config), 4, 32, -2, "ml"}, "scrambling_code must be from -1 to 16777215"},
    {{sizeof(mcode_mdmc_config), 4, 32, 0, "best"},
     "detector must be plain, sml or ml, not 'best'"},
    {{sizeof(mcode_mdmc_config), 4, 32, 0, NULL}, "detector must be"},
    {{0, 4, 32, 0, "ml"}, "defaults function"},
};

START_TEST(bad_configurations_are_named)
{
    mcode_error error;
    assert_refused(mcode_mdmc_detector_create(&bad[_i].config, &error), &error, bad[_i].message);
}
END_TEST

START_TEST(a_configuration_from_an_older_header_gets_defaults_for_the_rest)
{
    const mcode_mdmc_config older = {offsetof(mcode_mdmc_config, scrambling_code), 4, 8, -99,
                                     "junk"};
    mcode_mdmc_detector *detector = mcode_mdmc_detector_create(&older, NULL);
    ck_assert_ptr_nonnull(detector);
    ck_assert_uint_eq(mcode_mdmc_detector_symbol_chips(detector), 32);
    mcode_mdmc_detector_destroy(detector);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_modulator_follows_the_definition, 0, 16);
    tcase_add_loop_test(tests, every_chip_has_one_magnitude_and_clean_chips_come_back, 0, 16);
    ADD_FOR_EACH(tests, ml_equals_brute_force, small);
    tcase_add_loop_test(tests, soft_bits_agree_with_hard_bits_and_are_calibrated, 0, 6);
    ADD_FOR_EACH(tests, error_rates_match_the_reference, reference);
    tcase_add_loop_test(tests, for_sixteen_codes_the_redundancy_beats_plain, 0, 3);
    tcase_add_loop_test(tests, chips_that_are_not_finite_spoil_only_their_symbol, 0, 6);
    ADD_FOR_EACH(tests, bad_configurations_are_named, bad);
    tcase_add_test(tests, a_configuration_from_an_older_header_gets_defaults_for_the_rest);
}
