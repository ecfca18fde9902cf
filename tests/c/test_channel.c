#include "air.h"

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

START_TEST(noise_is_white_gaussian_and_apart_on_each_antenna)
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
    double in_the_tail = 0;
    for (size_t n = 0; n < COUNT; n++)
        in_the_tail += mcode_power(first[n]) > 4 * 6;
    ck_assert_double_eq_tol(in_the_tail, COUNT * exp(-6), 200);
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

START_TEST(the_output_does_not_depend_on_the_pieces)
{
    enum { COUNT = 20000 };
    const mcode_path paths[] = {{0.3, 1}, {700.6, I}};
    mcode_channel_config config = mcode_channel_defaults();
    config.paths[0] = paths;
    config.path_count[0] = 2;
    config.cfo = 0.01;
    config.clock_ppm = -3000;
    config.doppler = _i ? 1e-3 : 0;
    config.noise_variance = 1;
    const air sent = tone(0.1, COUNT);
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
    tcase_add_test(tests, noise_is_white_gaussian_and_apart_on_each_antenna);
    tcase_add_test(tests, fading_has_the_autocorrelation_of_jakes);
    tcase_add_loop_test(tests, the_output_does_not_depend_on_the_pieces, 0, 2);
    tcase_add_test(tests, bad_configurations_are_named);
}
