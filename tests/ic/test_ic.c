/* The cancellers as a stream sees them. */
#include "ic/receiver.h"
#include "support.h"

enum { USERS = 4, CHIPS = 16, TAPS = 3, PIECE = 1000 };

static const char *const receivers[] = {MCODE_IC_NAMES};
static const mcode_complex channels[USERS][TAPS] = {
    {1, 0.5F * I, -0.2F}, {0.3F, -1.5F, 0.6F * I}, {0, 0, 0.7F * I}, {-0.6F * I, 0.6F, 0.3F}};

/* A transmitter, those channels, noise and a canceller, PIECE symbols at a time. */
typedef struct {
    mcode_ic_config config;
    mcode_ic_transmitter *transmitter;
    mcode_ic_canceller *canceller;
    mcode_random random;
    float gains[USERS];
    double noise_variance;
    size_t waiting; /* symbols sent, and not yet compared */
    uint8_t bits[PIECE + 3][USERS][2];
    mcode_complex chips[PIECE * CHIPS + TAPS];
    mcode_complex estimates[(PIECE + 1) * USERS];
    size_t compared;
    size_t errors[USERS];
} bench;

static mcode_ic_config config_of(const char *receiver, int packet_symbols)
{
    mcode_ic_config config = mcode_ic_defaults();
    config.users = USERS;
    config.spreading_factor = CHIPS;
    config.taps = TAPS;
    config.receiver = receiver;
    config.packet_symbols = packet_symbols;
    return config;
}

static bench *open_bench(mcode_ic_config config, double noise_variance)
{
    bench *b = test_memory(1, sizeof *b);
    *b = (bench){config,
                 mcode_ic_transmitter_create(&config, NULL),
                 mcode_ic_canceller_create(&config, NULL),
                 mcode_random_keyed(5, 0),
                 {1, 1, 1, 1},
                 .noise_variance = noise_variance};
    ck_assert(b->transmitter && b->canceller);
    return b;
}

static void close_bench(const bench *b)
{
    mcode_ic_transmitter_destroy(b->transmitter);
    mcode_ic_canceller_destroy(b->canceller);
}

static void send_piece(bench *b)
{
    memmove(b->chips, b->chips + PIECE * CHIPS, TAPS * sizeof(mcode_complex));
    memset(b->chips + TAPS, 0, PIECE * CHIPS * sizeof(mcode_complex));
    for (size_t i = 0; i < PIECE; i++) {
        uint8_t(*bits)[2] = b->bits[b->waiting];
        mcode_complex own[USERS][CHIPS];
        mcode_random_fill_bits(&b->random, (uint8_t *)bits, sizeof *b->bits);
        b->waiting += mcode_ic_transmitter_takes_bits(b->transmitter);
        mcode_ic_transmit(b->transmitter, (const uint8_t *[]){bits[0], bits[1], bits[2], bits[3]},
                          (mcode_complex *[]){own[0], own[1], own[2], own[3]});
        for (size_t k = 0; k < USERS * TAPS; k++)
            for (size_t n = 0; n < CHIPS; n++)
                b->chips[i * CHIPS + n + k % TAPS] +=
                    b->gains[k / TAPS] * channels[k / TAPS][k % TAPS] * own[k / TAPS][n];
    }
    mcode_random_add_noise(&b->random, b->noise_variance, b->chips, PIECE * CHIPS);
}

static void compare(bench *b, size_t count)
{
    bool finite = true;
    for (size_t i = 0; i < count * USERS; i++) {
        const uint8_t *bits = b->bits[i / USERS][i % USERS];
        finite &= isfinite(mcode_power(b->estimates[i]));
        b->errors[i % USERS] += (crealf(b->estimates[i]) > 0) != bits[0];
        b->errors[i % USERS] += b->config.qpsk && (cimagf(b->estimates[i]) > 0) != bits[1];
    }
    if (!finite)
        ck_abort_msg("an estimate is not finite");
    b->compared += count;
    b->waiting -= count;
    memmove(b->bits, b->bits + count, b->waiting * sizeof *b->bits);
}

static void receive_piece(bench *b)
{
    compare(b, mcode_ic_cancel(b->canceller, b->chips, PIECE * CHIPS, b->estimates));
}

/* Returns the errors of all users in these pieces. */
static size_t run(bench *b, size_t pieces)
{
    memset(b->errors, 0, sizeof b->errors);
    for (; pieces > 0; pieces--) {
        send_piece(b);
        receive_piece(b);
    }
    return b->errors[0] + b->errors[1] + b->errors[2] + b->errors[3];
}

static void set_gains(bench *b, float gain)
{
    for (size_t user = 0; user < USERS; user++)
        b->gains[user] = gain;
}

START_TEST(packets_come_through_whole_at_any_level)
{
    const float levels[] = {1, 1e-12F, 1e12F};
    for (size_t i = 0; i < 2 * MCODE_COUNT(levels); i++) {
        mcode_ic_config config = config_of(receivers[_i], 500);
        config.qpsk = i % 2;
        bench *b = open_bench(config, 0.004 * levels[i / 2] * levels[i / 2]);
        set_gains(b, levels[i / 2]);
        const size_t errors = run(b, 2);
        compare(b, mcode_ic_canceller_flush(b->canceller, b->estimates));
        ck_assert_uint_eq(b->compared, 4 * 350);
        /* The RAKE cancels nothing, and makes 7 errors with BPSK and 230 with QPSK. */
        ck_assert_int_eq(errors > 0, _i == MCODE_IC_RAKE);
        ck_assert_uint_le(errors, _i != MCODE_IC_RAKE ? 0 : config.qpsk ? 260 : 12);
        for (int user = 0; user < USERS && _i != MCODE_IC_RAKE; user++) {
            mcode_complex taps[TAPS];
            mcode_ic_canceller_channel(b->canceller, user, taps);
            for (size_t tap = 0; tap < TAPS; tap++)
                taps[tap] /= levels[i / 2];
            assert_near(taps, channels[user], TAPS, _i == MCODE_IC_LINEAR ? 0.1 : 0.06);
        }
        close_bench(b);
    }
}
END_TEST

START_TEST(the_cutting_of_the_input_has_no_effect)
{
    bench *whole = open_bench(config_of(receivers[_i], 400), 0.3);
    bench *cut = open_bench(whole->config, 0);
    run(whole, 1);
    size_t made = 0;
    for (size_t done = 0, count; done < PIECE * CHIPS; done += count) {
        count = mcode_random_bits(&cut->random) % 50;
        count = MCODE_MIN(count, PIECE * CHIPS - done);
        made += mcode_ic_cancel(cut->canceller, whole->chips + done, count,
                                cut->estimates + made * USERS);
    }
    ck_assert_uint_eq(made, whole->compared);
    assert_same_bytes(cut->estimates, whole->estimates, made * USERS * sizeof(mcode_complex));
    close_bench(whole);
    close_bench(cut);
}
END_TEST

START_TEST(a_silent_user_harms_nobody)
{
    bench *all = open_bench(config_of(receivers[_i], 1500), 0.2);
    bench *fewer = open_bench(all->config, 0.2);
    fewer->gains[1] = 0;
    run(all, 12);
    run(fewer, 12);
    ck_assert_uint_gt(all->errors[2], 100);
    for (size_t user = 0; user < USERS; user++)
        if (user != 1)
            ck_assert_double_le(fewer->errors[user], 1.1 * all->errors[user] + 5);
    close_bench(all);
    close_bench(fewer);
}
END_TEST

START_TEST(the_sinr_is_that_of_a_user_alone)
{
    bench *b = open_bench(config_of("joint", 0), 0.02);
    b->gains[3] = 0;
    run(b, 2);
    ck_assert_double_eq_tol(mcode_to_db(mcode_ic_canceller_sinr(b->canceller, 2)),
                            mcode_to_db(2 * 0.49 / 0.02), 1);
    ck_assert_double_lt(mcode_ic_canceller_sinr(b->canceller, 3), 1);
    close_bench(b);
}
END_TEST

static const double forgettings[] = {0.98, 0.998, 1};
static const char *const adaptive[] = {"joint", "jo-pic", "jo-sic", "linear"};

/* One packet without an end, so that nothing is ever reset. */
START_TEST(single_precision_stays_stable)
{
    const size_t pieces = getenv("MULTICODE_LONG_TESTS") ? 10000 : 40;
    mcode_ic_config config = config_of(adaptive[_i / 3], 0);
    config.forgetting = forgettings[_i % 3];
    bench *b = open_bench(config, 0.004);
    ck_assert_uint_eq(run(b, pieces), 0);
    b->noise_variance = 0;
    ck_assert_uint_eq(run(b, pieces / 4), 0);
    set_gains(b, 0);
    run(b, pieces / 2);
    set_gains(b, 1);
    b->noise_variance = 0.004;
    run(b, 1);
    ck_assert_uint_eq(run(b, 2), 0);
    close_bench(b);
}
END_TEST

START_TEST(the_next_packet_recovers_from_anything)
{
    const float values[] = {NAN, INFINITY, 1e30F, 3e3F, 1e-40F};
    bench *b = open_bench(config_of(receivers[_i], PIECE), 0.004);
    for (size_t i = 0; i < MCODE_COUNT(values); i++) {
        send_piece(b);
        for (size_t n = 0; n < 900 * CHIPS; n += 1 + n / 16)
            b->chips[n] = values[i];
        receive_piece(b);
    }
    set_gains(b, 0);
    run(b, 2);
    set_gains(b, 1);
    run(b, 1);
    ck_assert_uint_le(run(b, 1), _i == MCODE_IC_RAKE ? 170 : 0); /* the RAKE cancels nothing */
    close_bench(b);
}
END_TEST

static void assert_config_refused(const mcode_ic_config *config, const char *message)
{
    mcode_error error = {0};
    assert_refused(mcode_ic_canceller_create(config, &error), &error, message);
}

#define REFUSED(field, value, message)                                                             \
    do {                                                                                           \
        mcode_ic_config bad = good;                                                                \
        bad.field = value;                                                                         \
        assert_config_refused(&bad, message);                                                      \
    } while (0)

START_TEST(bad_configurations_are_named)
{
    mcode_ic_config good = config_of("jo-pic", 1500);
    mcode_random random = mcode_random_keyed(1, 0);
    mcode_complex *twins = gaussian_samples(&random, USERS * CHIPS);
    const mcode_complex *zeros = test_memory(USERS * 150, sizeof *zeros);
    for (size_t n = 0; n < CHIPS; n++)
        twins[3 * CHIPS + n] = -2 * I * twins[CHIPS + n];
    good.group_size = 2;
    REFUSED(codes, twins, "users 1 and 3 have the same code");
    REFUSED(codes, zeros, "the code of user 0");
    REFUSED(training, zeros, "training symbol 0 of user 0");
    REFUSED(training_symbols, 17,
            "17 symbols are too little training: 16 chips and 3 taps need 18");
    REFUSED(users, 17, "17 users are too many for codes of 16 chips");
    REFUSED(users, 0, "users must be");
    REFUSED(packet_symbols, 150, "packet_symbols");
    REFUSED(taps, 17, "taps must be from 1 to 16");
    REFUSED(forgetting, 1.01, "forgetting");
    REFUSED(stages, 33, "stages");
    REFUSED(receiver, "best", "receiver must be joint, jo-pic");
    REFUSED(group, ((const int[]){1, 1}), "user 1 is in the group twice");
    REFUSED(group, ((const int[]){1, 4}), "a user in the group");
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, packets_come_through_whole_at_any_level, receivers);
    ADD_FOR_EACH(tests, the_cutting_of_the_input_has_no_effect, receivers);
    ADD_FOR_EACH(tests, a_silent_user_harms_nobody, receivers);
    ADD_FOR_EACH(tests, the_next_packet_recovers_from_anything, receivers);
    tcase_add_loop_test(tests, single_precision_stays_stable, 0,
                        MCODE_COUNT(adaptive) * MCODE_COUNT(forgettings));
    tcase_add_test(tests, the_sinr_is_that_of_a_user_alone);
    tcase_add_test(tests, bad_configurations_are_named);
}
