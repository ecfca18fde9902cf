/* The chip equalizers, against the definitions of their metrics. */
#include "dsp/toeplitz.h"
#include "sim/mlse_bounds.h"
#include "support.h"

#include <multicode/dsss.h>

enum { BITS = 10, MOST_CHIPS = 128, CODE_CHIPS = 13, SETS = 4 };

typedef struct {
    int chips;
    int taps;
    bool qpsk;
} shape;

static const shape shapes[] = {{1, 1, false}, {1, 2, false},  {1, 5, false},  {2, 6, false},
                               {4, 3, false}, {4, 11, false}, {11, 4, false}, {1, 3, true},
                               {2, 5, true},  {4, 3, true},   {5, 1, true}};

/* A block through a channel whose taps change at `starts`. */
typedef struct {
    mcode_dsss_config config;
    size_t count;
    size_t starts[SETS + 1];
    const mcode_complex *taps[SETS];
    mcode_complex received[MOST_CHIPS];
} block;

/* Eq. 4 without the noise, for any values of the bits. */
static void waveform_of(const block *b, const double *values, double complex *out)
{
    const size_t chips = b->config.spreading_factor;
    for (size_t set = 0; set < SETS; set++)
        for (size_t i = b->starts[set]; i < b->starts[set + 1]; i++) {
            out[i] = 0;
            for (size_t l = 0; l < (size_t)b->config.tap_count && l <= i; l++) {
                const size_t k = (i - l) / chips;
                if (k < (size_t)b->config.block_symbols)
                    out[i] += b->taps[set][l] * b->config.code[(i - l) % CODE_CHIPS] *
                              (b->config.qpsk ? (values[2 * k] + I * values[2 * k + 1]) / sqrt(2)
                                              : values[k]);
            }
        }
}

static void signs_of(unsigned word, double *values)
{
    for (size_t k = 0; k < BITS; k++)
        values[k] = word >> k & 1 ? 1 : -1;
}

static block random_block(shape s, bool changes, mcode_random *random)
{
    block b = {.config = mcode_dsss_defaults()};
    b.config.spreading_factor = s.chips;
    b.config.qpsk = s.qpsk;
    b.config.code = gaussian_samples(random, CODE_CHIPS);
    b.config.code_chips = CODE_CHIPS;
    b.config.block_symbols = s.qpsk ? BITS / 2 : BITS;
    b.config.guard_chips = s.taps - 1;
    b.config.tap_count = s.taps;
    b.config.noise_variance = s.chips;
    b.count = b.starts[SETS] = b.config.block_symbols * s.chips + s.taps - 1;
    for (size_t set = 0; set < SETS; set++) {
        b.taps[set] = gaussian_samples(random, s.taps);
        if (set > 0)
            b.starts[set] = changes ? (size_t)uniform_between(random, (double)b.starts[set - 1],
                                                              (double)b.count)
                                    : b.count;
    }
    b.config.taps = b.taps[0];
    double values[BITS];
    double complex clean[MOST_CHIPS] = {0};
    signs_of((unsigned)mcode_random_bits(random), values);
    waveform_of(&b, values, clean);
    for (size_t i = 0; i < b.count; i++)
        b.received[i] = (mcode_complex)clean[i];
    mcode_random_add_noise(random, b.config.noise_variance, b.received, b.count);
    return b;
}

static void equalize(block *b, const char *receiver, uint8_t *bits, float *soft)
{
    b->config.receiver = receiver;
    mcode_chip_equalizer *equalizer = mcode_chip_equalizer_create(&b->config, NULL);
    ck_assert_ptr_nonnull(equalizer);
    size_t made = 0;
    for (size_t set = 0; set < SETS; set++) {
        ck_assert(
            mcode_chip_equalizer_set_taps(equalizer, b->taps[set], b->config.tap_count, NULL));
        made += mcode_chip_equalize(equalizer, b->received + b->starts[set],
                                    b->starts[set + 1] - b->starts[set], bits + made, soft + made);
    }
    ck_assert_uint_eq(made, BITS);
    mcode_chip_equalizer_destroy(equalizer);
}

static void rake_outputs(const block *b, const double complex *chips, double *outputs)
{
    for (size_t k = 0; k < BITS; k++) {
        double alone[BITS] = {0};
        double complex waveform[MOST_CHIPS] = {0};
        alone[k] = 1;
        waveform_of(b, alone, waveform);
        outputs[k] = 0;
        for (size_t i = 0; i < b->count; i++)
            outputs[k] += creal(chips[i] * conj(waveform[i]));
    }
}

/* For each bit, the best metric with a 1 less the best with a 0: of eq. 5, or of the distance
 * between RAKE outputs. */
static void search_all(const block *b, bool behind_rake, double *margins)
{
    double best[BITS][2];
    for (size_t k = 0; k < BITS; k++)
        best[k][0] = best[k][1] = -INFINITY;
    for (unsigned word = 0; word < 1 << BITS; word++) {
        double values[BITS];
        double complex errors[MOST_CHIPS] = {0};
        double metric = 0;
        signs_of(word, values);
        waveform_of(b, values, errors);
        for (size_t i = 0; i < b->count; i++) {
            errors[i] -= b->received[i];
            metric -= behind_rake ? 0 : creal(errors[i] * conj(errors[i]));
        }
        if (behind_rake)
            rake_outputs(b, errors, values);
        for (size_t k = 0; k < BITS && behind_rake; k++)
            metric -= values[k] * values[k];
        for (size_t k = 0; k < BITS; k++)
            best[k][word >> k & 1] = fmax(best[k][word >> k & 1], metric);
    }
    for (size_t k = 0; k < BITS; k++)
        margins[k] = best[k][1] - best[k][0];
}

START_TEST(mlse_equals_brute_force_also_while_the_taps_change)
{
    mcode_random random = mcode_random_keyed(1, _i);
    for (int trial = 0; trial < 30; trial++) {
        block b = random_block(shapes[_i], trial % 2, &random);
        uint8_t bits[BITS];
        float soft[BITS];
        double margins[BITS];
        equalize(&b, "mlse", bits, soft);
        search_all(&b, false, margins);
        for (size_t k = 0; k < BITS; k++) {
            ck_assert_int_eq(bits[k], margins[k] > 0);
            ck_assert_double_eq_tol(soft[k], margins[k] / b.config.noise_variance, 2e-3);
        }
    }
}
END_TEST

START_TEST(the_rivals_equal_their_definitions)
{
    mcode_random random = mcode_random_keyed(2, _i);
    for (int trial = 0; trial < 6; trial++) {
        block b = random_block(shapes[_i], trial % 2, &random);
        uint8_t bits[BITS];
        float soft[BITS];
        double expected[BITS];
        equalize(&b, "rake-mlse", bits, soft);
        search_all(&b, true, expected);
        for (size_t k = 0; k < BITS; k++)
            ck_assert_int_eq(bits[k], expected[k] > 0);

        double complex chips[MOST_CHIPS] = {0};
        for (size_t i = 0; i < b.count; i++)
            chips[i] = b.received[i];
        equalize(&b, "rake", bits, soft);
        rake_outputs(&b, chips, expected);
        for (size_t k = 0; k < BITS; k++)
            ck_assert_double_eq_tol(soft[k], 4 * expected[k] / b.config.noise_variance, 2e-3);
    }
}
END_TEST

enum { STREAM_BITS = 3000 };

/* In pieces of random lengths, of which no call may give more than it is allowed. */
static float *run_stream(const mcode_dsss_config *config, const mcode_complex *chips, size_t count,
                         size_t longest, mcode_random *random)
{
    mcode_chip_equalizer *equalizer = mcode_chip_equalizer_create(config, NULL);
    ck_assert_ptr_nonnull(equalizer);
    const size_t held = mcode_chip_equalizer_held_bits(equalizer);
    float *soft = test_memory(STREAM_BITS, sizeof *soft);
    size_t made = 0;
    for (size_t done = 0, piece; done < count; done += piece) {
        piece = mcode_random_bits(random) % longest + 1;
        piece = MCODE_MIN(piece, count - done);
        const size_t more = mcode_chip_equalize(equalizer, chips + done, piece, NULL, soft + made);
        ck_assert_uint_le(more, held + piece / config->spreading_factor * (1 + config->qpsk));
        made += more;
    }
    const size_t rest = mcode_chip_equalizer_flush(equalizer, NULL, soft + made);
    ck_assert_uint_le(rest, held);
    ck_assert_uint_eq(made + rest, STREAM_BITS);
    mcode_chip_equalizer_destroy(equalizer);
    return soft;
}

START_TEST(a_stream_is_the_same_however_it_is_cut_and_decides_as_one_block)
{
    static const char *const receivers[] = {"mlse", "rake-mlse", "mmse", "rake"};
    const shape s = shapes[_i / 4];
    mcode_random random = mcode_random_keyed(3, _i);
    mcode_dsss_config config = mcode_dsss_defaults();
    config.spreading_factor = s.chips;
    config.qpsk = s.qpsk;
    config.receiver = receivers[_i % 4];
    config.taps = gaussian_samples(&random, s.taps);
    config.tap_count = s.taps;
    const size_t symbols = STREAM_BITS / (1 + s.qpsk);
    const size_t count = symbols * s.chips;
    const uint8_t *bits = random_bits(&random, STREAM_BITS);
    mcode_complex *sent = test_memory(count, sizeof *sent);
    mcode_complex *chips = test_memory(count + s.taps, sizeof *chips);
    mcode_dsss_spreader *spreader = mcode_dsss_spreader_create(&config, NULL);
    mcode_dsss_spread(spreader, bits, symbols, sent);
    mcode_dsss_spreader_destroy(spreader);
    for (size_t n = 0; n < count; n++)
        for (int tap = 0; tap < s.taps; tap++)
            chips[n + tap] += config.taps[tap] * sent[n];
    if (_i % 4 == 0) { /* even the last bits, whose echoes never come */
        const float *clean = run_stream(&config, chips, count, count, &random);
        for (size_t k = 0; k < STREAM_BITS; k++)
            ck_assert_int_eq(clean[k] > 0, bits[k]);
    }
    mcode_random_add_noise(&random, 0.2 * s.chips, chips, count);
    chips[100] = mcode_complex_of(NAN, INFINITY);

    const float *soft = run_stream(&config, chips, count, 100000, &random);
    assert_same_bytes(run_stream(&config, chips, count, 9, &random), soft,
                      STREAM_BITS * sizeof *soft);
    config.block_symbols = (int)symbols;
    config.guard_chips = s.taps - 1;
    const float *whole = run_stream(&config, chips, count + s.taps - 1, 500, &random);
    for (size_t k = 0; k < STREAM_BITS - 200; k++)
        ck_assert_double_eq_tol(soft[k], whole[k], 0.05 + 1e-3 * fabsf(whole[k]));
}
END_TEST

/* The Wiener filter of taps [1, 0.5j] leaves 1 / sqrt(a^2 - b^2) of the noise variance as its
 * error, with a + b cos w as the received spectrum. */
START_TEST(the_linear_equalizer_reaches_the_wiener_bound)
{
    const mcode_complex taps[] = {1, 0.5F * I};
    mcode_random random = mcode_random_keyed(4, 0);
    mcode_dsss_config config = mcode_dsss_defaults();
    config.spreading_factor = 1;
    config.qpsk = true;
    config.code = config.taps = taps;
    config.code_chips = 1;
    config.tap_count = 2;
    config.receiver = "mmse";
    const double sinr = sqrt(1.35 * 1.35 - 1) / 0.1 - 1;
    const uint8_t *bits = random_bits(&random, STREAM_BITS);
    mcode_complex chips[STREAM_BITS / 2 + 1] = {0};
    for (size_t n = 0; n < STREAM_BITS / 2; n++) {
        const mcode_complex symbol =
            mcode_complex_of((float)bits[2 * n] - 0.5F, (float)bits[2 * n + 1] - 0.5F) * sqrtf(2);
        chips[n] += symbol;
        chips[n + 1] += taps[1] * symbol;
    }
    mcode_random_add_noise(&random, 0.1, chips, STREAM_BITS / 2);
    const float *soft = run_stream(&config, chips, STREAM_BITS / 2, 1000, &random);
    double mean = 0;
    double square = 0;
    for (size_t k = 0; k < STREAM_BITS; k++) {
        mean += (bits[k] ? soft[k] : -soft[k]) / STREAM_BITS;
        square += soft[k] * soft[k] / STREAM_BITS;
    }
    ck_assert_double_eq_tol(mean / (2 * sinr), 1, 0.02);
    ck_assert_double_eq_tol((square - mean * mean) / (4 * sinr), 1, 0.08);
}
END_TEST

START_TEST(levinson_solves_its_equations)
{
    const double complex column[] = {5, 1 - I, 0.5 * I, -0.2, 0.1 + 0.1 * I};
    const double complex wanted[] = {1, I, -2, 0.5, 3 - I};
    double complex solution[5];
    double complex scratch[5];
    memcpy(solution, wanted, sizeof wanted);
    ck_assert(mcode_toeplitz_solve(column, 5, solution, scratch));
    for (size_t i = 0; i < 5; i++) {
        double complex sum = 0;
        for (size_t j = 0; j < 5; j++)
            sum += (i >= j ? column[i - j] : conj(column[j - i])) * solution[j];
        ck_assert_double_lt(cabs(sum - wanted[i]), 1e-12);
    }
}
END_TEST

START_TEST(bad_settings_are_named)
{
    mcode_complex taps[60] = {0};
    mcode_error error;
    mcode_dsss_config config = mcode_dsss_defaults();
    config.taps = taps;
    config.tap_count = 3;
    assert_refused(mcode_chip_equalizer_create(&config, &error), &error, "all zero");
    taps[1] = NAN;
    assert_refused(mcode_chip_equalizer_create(&config, &error), &error, "finite, and value 1");
    taps[1] = 1;
    config.tap_count = 50;
    assert_refused(mcode_chip_equalizer_create(&config, &error), &error, "2^13 states");
    config.tap_count = 49;
    config.block_symbols = 10;
    assert_refused(mcode_chip_equalizer_create(&config, &error), &error, "at least 48");
    config.guard_chips = 48;
    mcode_chip_equalizer *equalizer = mcode_chip_equalizer_create(&config, &error);
    ck_assert_ptr_nonnull(equalizer);
    ck_assert(!mcode_chip_equalizer_set_taps(equalizer, taps, 50, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "max_taps"));
    mcode_chip_equalizer_destroy(equalizer);
}
END_TEST

/* From eqs. 13 to 15 and 27, and from the closed form for two branches. */
START_TEST(the_bounds_have_their_known_values)
{
    const double ebn0 = mcode_from_db(5 + 5 * _i);
    const double eq_27 = (double[]){2.168e-1, 2.754e-2, 3.079e-3, 3.215e-4}[_i];
    ck_assert_double_eq_tol(mcode_eigen_bound(4, 2, ebn0) / eq_27, 1, 1e-3);
    const double one = (1 - sqrt(ebn0 / (2 + ebn0))) / 2;
    ck_assert_double_eq_tol(mcode_matched_filter_bound(2, ebn0) / (one * one * (3 - 2 * one)), 1,
                            1e-6);
    /* The two methods sum the same events, and differ only in deep fades. */
    const double ratio = mcode_numerical_bound(4, 3, ebn0) / mcode_eigen_bound(4, 3, ebn0);
    ck_assert(ratio < 1 && ratio > (_i < 2 ? 0.65 : 0.9));
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, mlse_equals_brute_force_also_while_the_taps_change, shapes);
    ADD_FOR_EACH(tests, the_rivals_equal_their_definitions, shapes);
    tcase_add_loop_test(tests, a_stream_is_the_same_however_it_is_cut_and_decides_as_one_block, 0,
                        4 * MCODE_COUNT(shapes));
    tcase_add_test(tests, the_linear_equalizer_reaches_the_wiener_bound);
    tcase_add_test(tests, levinson_solves_its_equations);
    tcase_add_test(tests, bad_settings_are_named);
    tcase_add_loop_test(tests, the_bounds_have_their_known_values, 0, 4);
}
