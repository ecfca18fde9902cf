#include "air.h"
#include "channel/itu.h"

static air tone(double cycles_per_sample, size_t count)
{
    air made = {
        .antennas = 1, .count = count, .samples = {test_memory(count, sizeof(mcode_complex))}};
    for (size_t n = 0; n < count; n++)
        made.samples[0][n] = mcode_phasor(MCODE_TWO_PI * cycles_per_sample * (double)n);
    return made;
}

START_TEST(a_tone_comes_out_as_the_formula_says)
{
    enum { COUNT = 30000, EDGE = 100 };
    const double frequency = -0.33 + 0.2 * _i;
    const mcode_path paths[] = {{0, 0.5F}, {2.37, 0.3F * I}, {16, -0.2F}};
    mcode_channel_config config = mcode_channel_defaults();
    config.samples_per_chip = 3;
    config.paths[0] = paths;
    config.path_count[0] = 3;
    config.cfo = 0.04;
    config.clock_ppm = 100;
    const air sent = tone(frequency, COUNT);
    const air received = air_pass(&sent, &config);

    const double radians = MCODE_TWO_PI * frequency * (1 + 100e-6);
    mcode_complex *expected = test_memory(COUNT, sizeof *expected);
    for (size_t n = 0; n < COUNT; n++)
        for (size_t i = 0; i < 3; i++)
            expected[n] +=
                paths[i].gain * mcode_phasor(radians * ((double)n - 3 * paths[i].delay_chips) +
                                             MCODE_TWO_PI * 0.04 / 3 * (double)n);
    assert_near(received.samples[0] + EDGE, expected + EDGE, COUNT - 2 * EDGE, 3e-3);
}
END_TEST

static mcode_complex correlation(const mcode_complex *a, const mcode_complex *b, size_t count)
{
    double complex sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += a[n] * conjf(b[n]);
    return (mcode_complex)(sum / (double)count);
}

START_TEST(noise_is_white_and_apart_on_each_antenna)
{
    enum { COUNT = 1000000 };
    mcode_channel_config config = mcode_channel_defaults();
    config.antennas = 2;
    config.noise_variance = 4;
    air silence = tone(0, COUNT + 100);
    air_distort(&silence, 0, 0, 0);
    const air noise = air_pass(&silence, &config);
    const mcode_complex *first = noise.samples[0];
    const mcode_complex measured[] = {correlation(first, first, COUNT),
                                      correlation(first + 1, first, COUNT),
                                      correlation(noise.samples[1], first, COUNT)};
    assert_near(measured, (mcode_complex[]){4, 0, 0}, 3, 0.015);
}
END_TEST

START_TEST(fading_has_the_autocorrelation_of_jakes)
{
    enum { COUNT = 100000, SEEDS = 20, LAGS = 8, STEP = 70 };
    mcode_channel_config config = mcode_channel_defaults();
    config.doppler = 4e-3;
    const air carrier = tone(0, COUNT + 1000);
    mcode_complex measured[LAGS] = {0};
    mcode_complex expected[LAGS];
    for (config.seed = 0; config.seed < SEEDS; config.seed++) {
        const mcode_complex *gain = air_pass(&carrier, &config).samples[0];
        for (size_t lag = 0; lag < LAGS; lag++) {
            measured[lag] += correlation(gain + lag * STEP, gain, COUNT) / SEEDS;
            expected[lag] = (float)j0(MCODE_TWO_PI * 2e-3 * (double)(lag * STEP));
        }
    }
    assert_near(measured, expected, LAGS, 0.04);
}
END_TEST

START_TEST(block_fading_is_rayleigh_and_constant_in_its_blocks)
{
    enum { BLOCKS = 20000, LENGTH = 50, ON = 10 };
    mcode_channel_config config = mcode_channel_defaults();
    config.rayleigh_chips = _i ? MCODE_EACH_BURST : LENGTH / 2;
    const air bursts = tone(0, (BLOCKS + 2) * LENGTH);
    for (size_t n = 0; n < bursts.count; n++)
        bursts.samples[0][n] = n % LENGTH < ON;
    const mcode_complex *gain = air_pass(&bursts, &config).samples[0];
    double faded = 0;
    mcode_complex with_next = 0;
    for (size_t n = 0; n < BLOCKS * LENGTH; n += LENGTH) {
        assert_near(gain + n + 1, gain + n, ON - 1, 0);
        faded += mcode_power(gain[n]) < 0.1F;
        with_next += gain[n] * conjf(gain[n + LENGTH]);
    }
    ck_assert_double_eq_tol(faded / BLOCKS, -expm1(-0.1), 0.007);
    ck_assert_double_lt(cabs(with_next) / BLOCKS, 0.025);
}
END_TEST

/* The RMS delay spreads that follow from the Recommendation's tables. */
static const struct {
    const char *name;
    double nanoseconds;
} spreads[] = {
    {"pedestrian-a", 46}, {"pedestrian-b", 633}, {"vehicular-a", 370}, {"vehicular-b", 4001}};

START_TEST(itu_profiles_have_their_delay_spreads)
{
    mcode_path paths[MCODE_MAX_ITU_PATHS];
    size_t count = 0;
    ck_assert(mcode_itu_paths(spreads[_i].name, 3.84e6, paths, &count, NULL));
    double moments[3] = {0};
    for (size_t i = 0; i < count; i++)
        for (int order = 0; order < 3; order++)
            moments[order] +=
                mcode_power(paths[i].gain) * pow(paths[i].delay_chips / 3.84e-3, order);
    ck_assert_double_eq_tol(moments[0], 1, 1e-6);
    ck_assert_double_eq_tol(sqrt(moments[2] - moments[1] * moments[1]), spreads[_i].nanoseconds, 1);
}
END_TEST

START_TEST(the_amplifier_follows_rapp)
{
    enum { COUNT = 100 };
    mcode_channel_config config = mcode_channel_defaults();
    config.signal_power = 0.4;
    config.backoff_db = 10;
    const air ramp = tone(0.01, 2 * COUNT);
    for (size_t n = 0; n < ramp.count; n++)
        ramp.samples[0][n] *= 0.1F * (float)n;
    for (int p = 1; p < 4; p++) {
        config.smoothness = p;
        mcode_complex expected[COUNT];
        for (size_t n = 0; n < COUNT; n++)
            expected[n] =
                ramp.samples[0][n] / (float)pow(1 + pow(0.1 * (double)n / 2, 2 * p), 0.5 / p);
        assert_near(air_pass(&ramp, &config).samples[0], expected, COUNT, 1e-5);
    }
}
END_TEST

START_TEST(interferers_have_the_power_and_the_band_asked_for)
{
    enum { COUNT = 400000 };
    mcode_channel_config config = mcode_channel_defaults();
    config.samples_per_chip = 2.5;
    config.paths[0] = &(mcode_path){0, 2};
    config.path_count[0] = 1;
    config.signal_power = 5;
    config.interferers = 3;
    config.sir_db = 10;
    air silence = tone(0, COUNT + 100);
    air_distort(&silence, 0, 0, 0);
    const mcode_complex *others = air_pass(&silence, &config).samples[0];
    for (size_t lag = 0; lag < 6; lag++) {
        const double t = (double)lag / 2.5 + 1e-9;
        const double raised_cosine =
            sin(MCODE_PI * t) / (MCODE_PI * t) * cos(0.35 * MCODE_PI * t) / (1 - 0.49 * t * t);
        ck_assert_double_eq_tol(creal(correlation(others + lag, others, COUNT)), 2 * raised_cosine,
                                0.025);
    }
}
END_TEST

START_TEST(the_quantiser_rounds_and_clips)
{
    mcode_channel_config config = mcode_channel_defaults();
    config.signal_power = 2 * 128 * 128;
    config.headroom_db = 0;
    config.quantizer_bits = 8;
    const air sent = tone(0, 100);
    memcpy(sent.samples[0], (mcode_complex[]){0.4F - 0.6F * I, 99.7F + 500 * I, -500},
           3 * sizeof(mcode_complex));
    assert_near(air_pass(&sent, &config).samples[0], (mcode_complex[]){-I, 100 + 127 * I, -128}, 3,
                0);
}
END_TEST

START_TEST(the_carrier_is_retuned_without_a_jump)
{
    mcode_channel_config config = mcode_channel_defaults();
    config.cfo = 0.013;
    const air carrier = tone(0, 1000);
    mcode_complex *out = test_memory(3000, sizeof *out);
    mcode_channel *channel = mcode_channel_create(&config, NULL);
    mcode_complex *later = out + mcode_channel_process(channel, carrier.samples[0], 1000, &out);
    ck_assert(!mcode_channel_set_cfo(channel, 9, NULL) && mcode_channel_set_cfo(channel, 0, NULL));
    mcode_channel_process(channel, carrier.samples[0], 1000, &later);
    assert_near(later + 900, (mcode_complex[]){later[-1] * mcode_phasor(MCODE_PI * 0.013)}, 1,
                1e-5);
    mcode_channel_destroy(channel);
}
END_TEST

START_TEST(the_output_does_not_depend_on_the_pieces)
{
    enum { COUNT = 20000 };
    const mcode_path paths[] = {{0.3, 1}, {700.6, I}};
    mcode_channel_config config = mcode_channel_defaults();
    config.paths[0] = paths;
    config.path_count[0] = 2;
    config.cfo = 0.01;
    config.clock_ppm = -3000;
    config.doppler = _i == 1 ? 1e-3 : 0;
    config.rayleigh_chips = _i == 2 ? 333 : (_i == 3 ? MCODE_EACH_BURST : 0);
    config.interferers = _i;
    config.smoothness = _i;
    config.quantizer_bits = 4 * _i;
    config.noise_variance = 1;
    const air sent = tone(0.1, COUNT);
    memset(sent.samples[0] + 5000, 0, 100 * sizeof(mcode_complex));
    const air whole = air_pass(&sent, &config);
    mcode_channel *channel = mcode_channel_create(&config, NULL);
    mcode_complex *pieces = test_memory(2 * COUNT, sizeof *pieces);
    mcode_complex *end = pieces;
    for (size_t done = 0, size = 1; done < COUNT; done += size, size = size * 7 % 101)
        end += mcode_channel_process(channel, sent.samples[0] + done, MCODE_MIN(size, COUNT - done),
                                     &end);
    ck_assert_uint_eq(end - pieces, whole.count);
    assert_near(pieces, whole.samples[0], whole.count, 0);
    end += mcode_channel_flush(channel, &end);
    ck_assert_double_eq_tol(end - pieces, COUNT / 0.997 + 1402, 1);
    mcode_channel_destroy(channel);
}
END_TEST

START_TEST(bad_configurations_are_named)
{
    mcode_error error;
    mcode_channel_config config = mcode_channel_defaults();
    config.cfo = NAN;
    assert_refused(mcode_channel_create(&config, &error), &error, "cfo must be from -1 to 1");
    config.cfo = 0;
    config.path_count[0] = 1;
    assert_refused(mcode_channel_create(&config, &error), &error, "paths must not be NULL");
    config.paths[0] = &(mcode_path){-1, 1};
    assert_refused(mcode_channel_create(&config, &error), &error,
                   "delay in chips must be from 0 to 1024");
    config.paths[0] = &(mcode_path){0, 0};
    assert_refused(mcode_channel_create(&config, &error), &error, "not zero");
    assert_refused(mcode_channel_create(NULL, &error), &error, "config must not be NULL");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_tone_comes_out_as_the_formula_says, 0, 4);
    tcase_add_test(tests, noise_is_white_and_apart_on_each_antenna);
    tcase_add_test(tests, fading_has_the_autocorrelation_of_jakes);
    tcase_add_loop_test(tests, the_output_does_not_depend_on_the_pieces, 0, 4);
    tcase_add_loop_test(tests, block_fading_is_rayleigh_and_constant_in_its_blocks, 0, 2);
    ADD_FOR_EACH(tests, itu_profiles_have_their_delay_spreads, spreads);
    tcase_add_test(tests, the_amplifier_follows_rapp);
    tcase_add_test(tests, interferers_have_the_power_and_the_band_asked_for);
    tcase_add_test(tests, the_quantiser_rounds_and_clips);
    tcase_add_test(tests, the_carrier_is_retuned_without_a_jump);
    tcase_add_test(tests, bad_configurations_are_named);
}
