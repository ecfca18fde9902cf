#include "dsp/cholesky.h"
#include "support.h"

#include <multicode/coding.h>

enum { BITS = 9, MOST = MCODE_MAX_MULTICODES };

static const char *const schemes[] = {"ct",        "cmt-full",         "cmt-no-cross",
                                      "cmt-white", "cmt-conventional", "cmt-sir"};
static const char *const trellises[] = {"cheapest", "time-invariant", "variable", "fixed"};
static const char *const codes[] = {"k5", "k5-1/3", "k5-1/4", "7,5", "13,15,6", "561,753"};

typedef struct {
    size_t m;
    double gain[MOST * MOST];
    double covariance[MOST * MOST];
} model;

static model random_model(size_t m, mcode_random *random)
{
    model made = {.m = m};
    double root[MOST * MOST] = {0};
    for (size_t i = 0; i < m * m; i++) {
        made.gain[i] = uniform_between(random, -0.4, 0.4) + (i % (m + 1) == 0);
        root[i] = uniform_between(random, -0.5, 0.5) + (i % (m + 1) == 0);
    }
    for (size_t i = 0; i < m * m * m; i++)
        made.covariance[i / m] += root[i / m / m * m + i % m] * root[i / m % m * m + i % m];
    return made;
}

/* Eqs. 11 to 15 and 29 for one interval, as the paper writes them. */
static double distance(const model *of, size_t scheme, const float *received, const float *sent)
{
    const size_t m = of->m;
    double error[MOST] = {0};
    double weighted[MOST] = {0};
    for (size_t i = 0; i < m; i++) {
        double disturbance = of->covariance[i * m + i];
        error[i] = received[i] - of->gain[i * m + i] * sent[i];
        for (size_t j = 0; j < m; j++) {
            error[i] -= j != i && (scheme == 1 || scheme == 3) ? of->gain[i * m + j] * sent[j] : 0;
            disturbance += j != i ? of->gain[i * m + j] * of->gain[i * m + j] : 0;
        }
        weighted[i] = scheme == 5 ? error[i] / disturbance : error[i];
    }
    if (scheme == 1 || scheme == 2) {
        model factored = *of;
        mcode_symmetric_factor(factored.covariance, m, m);
        mcode_symmetric_solve(factored.covariance, m, m, weighted);
    }
    double sum = 0;
    for (size_t i = 0; i < m; i++)
        sum += error[i] * weighted[i];
    return sum;
}

static mcode_decoder *decoder_for(const mcode_coding_config *config, const model *of)
{
    mcode_decoder *decoder = mcode_decoder_create(config, NULL);
    ck_assert(!decoder || mcode_decoder_set_model(decoder, of->gain, of->covariance, NULL));
    return decoder;
}

static void brute_force(mcode_encoder *encoder, const model *of, size_t scheme,
                        const float *received, uint8_t *best)
{
    double least = INFINITY;
    for (unsigned word = 0; word < 1U << BITS; word++) {
        uint8_t bits[BITS];
        float sent[512];
        for (size_t i = 0; i < BITS; i++)
            bits[i] = word >> i & 1;
        mcode_encode(encoder, bits, 1, sent);
        double sum = 0;
        for (size_t i = 0; i < mcode_encoder_frame_symbols(encoder); i += of->m)
            sum += distance(of, scheme, received + i, sent + i);
        if (sum < least) {
            least = sum;
            memcpy(best, bits, BITS);
        }
    }
}

START_TEST(every_metric_and_trellis_equals_brute_force)
{
    mcode_random random = mcode_random_keyed(1, _i);
    mcode_coding_config config = mcode_coding_defaults();
    config.multicodes = 1 + _i % MOST;
    config.code = codes[_i / MOST];
    config.block_bits = BITS;
    for (size_t round = 0; round < 2 * MCODE_COUNT(schemes); round++) {
        const model of = random_model(config.multicodes, &random);
        config.scheme = schemes[round / 2];
        config.recursive = round % 2;
        mcode_encoder *encoder = mcode_encoder_create(&config, NULL);
        const float *received =
            (const float *)gaussian_samples(&random, 256); /* noise alone is the hardest */
        uint8_t expected[BITS];
        uint8_t bits[BITS];
        brute_force(encoder, &of, round / 2, received, expected);
        for (size_t i = 0; i < MCODE_COUNT(trellises); i++) {
            config.trellis = trellises[i];
            mcode_decoder *decoder = decoder_for(&config, &of);
            ck_assert(decoder || (i == 3 && config.multicodes > 2));
            if (decoder) {
                ck_assert_uint_eq(mcode_decode(decoder, received, 1, bits), BITS);
                assert_same_bytes(bits, expected, BITS);
            }
            mcode_decoder_destroy(decoder);
        }
        mcode_encoder_destroy(encoder);
    }
}
END_TEST

static double relative_branches(int m, size_t code, const char *trellis)
{
    const mcode_coding_config config = {sizeof config, "cmt-full", m, codes[code],
                                        false,         100,        0, trellis};
    mcode_decoder *decoder = mcode_decoder_create(&config, NULL);
    const double branches = decoder ? mcode_decoder_branches_per_bit(decoder) / 32 : NAN;
    mcode_decoder_destroy(decoder);
    return branches;
}

START_TEST(branch_counts_follow_the_papers_formulas)
{
    const int m = 1 + _i % MOST;
    const int n = 2 + _i / MOST;
    int common = n;
    while (m % common || n % common)
        common--;
    const int steps = m / common;     /* m tilde */
    const int intervals = n / common; /* i tilde */
    const double invariant = relative_branches(m, n - 2, "time-invariant");
    const double fixed = relative_branches(m, n - 2, "fixed");
    const double variable = relative_branches(m, n - 2, "variable");
    ck_assert_double_eq_tol(invariant, pow(2, steps - 1) / steps, 1e-9);
    if (n % m == 0) {
        ck_assert(fixed == 1 && variable == 1);
    } else if (m < n) {
        ck_assert_double_eq(fixed, 2);
        ck_assert_double_eq_tol(variable, 2.0 * (steps - 1) / steps, 1e-9);
    } else {
        const int most_inputs = m / n + (m % n >= 1) + (m % n >= 2 && m % n != common); /* m bar */
        ck_assert(isnan(fixed));
        ck_assert_double_le(variable, pow(2, most_inputs - 1) / steps * intervals + 1e-9);
    }
    ck_assert_double_le(relative_branches(m, n - 2, "cheapest"),
                        fmin(fmin(invariant, variable), fixed));
}
END_TEST

START_TEST(the_encoders_follow_their_definitions)
{
    /* 7,5 on 1 0 1 1; then recursive; then CT, whose two encoders get 1 1 and 0 1. */
    static const char *const expected[] = {"111000010111", "110110100111", "1010011101101111"};
    const mcode_coding_config config = {
        sizeof config, _i == 2 ? "ct" : "cmt", _i == 2 ? 2 : 1, "7,5", _i == 1, 4, 0, NULL};
    mcode_encoder *encoder = mcode_encoder_create(&config, NULL);
    float symbols[16];
    char text[17] = "";
    mcode_encode(encoder, (const uint8_t[]){1, 0, 1, 1}, 1, symbols);
    for (size_t i = 0; i < mcode_encoder_frame_symbols(encoder); i++)
        text[i] = symbols[i] > 0 ? '1' : '0';
    ck_assert_str_eq(text, expected[_i]);
    mcode_encoder_destroy(encoder);
}
END_TEST

static size_t stream_errors(const mcode_coding_config *config, size_t frames_at_once,
                            uint8_t **decided)
{
    enum { COUNT = 60000 };
    mcode_random random = mcode_random_keyed(2, 0);
    mcode_encoder *encoder = mcode_encoder_create(config, NULL);
    mcode_decoder *decoder = mcode_decoder_create(config, NULL);
    const size_t frame_bits = mcode_decoder_frame_bits(decoder);
    const size_t frame_symbols = mcode_decoder_frame_symbols(decoder);
    const size_t frames = COUNT / frame_bits;
    const uint8_t *sent = random_bits(&random, COUNT);
    float *symbols = test_memory(3 * COUNT, sizeof *symbols);
    mcode_encode(encoder, sent, frames, symbols);
    mcode_random_add_noise(&random, 1.2, (mcode_complex *)symbols, COUNT);
    symbols[1000] = NAN;
    uint8_t *bits = *decided = test_memory(COUNT, 1);
    for (size_t frame = 0; frame < frames; frame += frames_at_once) {
        const size_t count = MCODE_MIN(frames_at_once, frames - frame);
        bits += mcode_decode(decoder, symbols + frame * frame_symbols, count, bits);
        const size_t held = (frame + count) * frame_bits - (size_t)(bits - *decided);
        if (held > mcode_decoder_held_bits(decoder) ||
            (bits > *decided && held < (size_t)config->delay))
            ck_abort_msg("%zu bits are held back", held);
    }
    ck_assert_uint_eq(bits + mcode_decoder_flush(decoder, bits) - *decided, COUNT);
    size_t errors = 0;
    for (size_t i = 0; i < COUNT; i++)
        errors += sent[i] != (*decided)[i];
    mcode_encoder_destroy(encoder);
    mcode_decoder_destroy(decoder);
    return errors;
}

START_TEST(a_stream_with_enough_delay_does_as_well_as_one_block)
{
    mcode_coding_config config = {
        sizeof config, schemes[_i % 2], 3 + _i / 4 * 2, "k5", _i / 2 % 2, 60000, 0, "cheapest"};
    uint8_t *whole;
    uint8_t *pieces;
    const double as_a_block = (double)stream_errors(&config, 1, &whole);
    config.block_bits = 0;
    config.delay = 60;
    ck_assert_double_eq_tol(stream_errors(&config, 100000, &whole) / as_a_block, 1, 0.06);
    stream_errors(&config, 7, &pieces);
    assert_same_bytes(pieces, whole, 60000);
    config.delay = 2;
    ck_assert_double_gt(stream_errors(&config, 1, &pieces) / as_a_block, 1.5);
}
END_TEST

static const char *const bad_codes[][2] = {
    {"11,17", "catastrophic: its polynomials share the factor 3"},
    {"7,7", "catastrophic"},
    {"k9", "code must be k5 or k7"},
    {"23", "two to four"},
    {"1,2,3,4,5", "two to four"},
    {"18,15", "octal"},
    {"1133,171", "2 to 9 bits"},
    {"16,12", "all even"},
    {"3,7", "the feedback"},
};

START_TEST(bad_codes_are_named)
{
    const mcode_coding_config config = {sizeof config, "cmt", 1, bad_codes[_i][0],
                                        true,          0,     0, "cheapest"};
    mcode_error error;
    assert_refused(mcode_encoder_create(&config, &error), &error, bad_codes[_i][1]);
}
END_TEST

START_TEST(a_bad_model_is_refused)
{
    const mcode_coding_config config = {sizeof config, "cmt", 2, "k5", false, 0, 0, "cheapest"};
    mcode_decoder *decoder = mcode_decoder_create(&config, NULL);
    mcode_error error;
    ck_assert(
        !mcode_decoder_set_model(decoder, (double[]){1, 0, 0, 1}, (double[]){1, 1, 1, 1}, &error));
    assert_refused(NULL, &error, "positive definite");
    ck_assert(!mcode_decoder_set_model(decoder, (double[]){NAN, 0, 0, 1}, (double[]){1, 0, 0, 1},
                                       &error));
    assert_refused(NULL, &error, "gain must be finite");
    mcode_decoder_destroy(decoder);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_metric_and_trellis_equals_brute_force, 0,
                        MOST * MCODE_COUNT(codes));
    tcase_add_loop_test(tests, branch_counts_follow_the_papers_formulas, 0, 3 * MOST);
    tcase_add_loop_test(tests, the_encoders_follow_their_definitions, 0, 3);
    tcase_add_loop_test(tests, a_stream_with_enough_delay_does_as_well_as_one_block, 0, 8);
    ADD_FOR_EACH(tests, bad_codes_are_named, bad_codes);
    tcase_add_test(tests, a_bad_model_is_refused);
}
