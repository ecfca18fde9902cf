/* The excisor alone, and the other signals that the channel makes for it. */
#include "air.h"
#include "dsp/vectors.h"

#include <multicode/excisor.h>

enum { COUNT = 100001 };

static air chips_in_noise(const char *interference, double noise_variance)
{
    air sent = air_send(NULL, (traffic){1, MCODE_MAX_PACKET_BYTES, 0, 0});
    sent.count = COUNT + 100;
    mcode_channel_config channel = mcode_channel_defaults();
    channel.interference = interference;
    channel.noise_variance = noise_variance;
    air received = air_pass(&sent, &channel);
    received.count = COUNT;
    return received;
}

static mcode_complex *excised(const air *signal, size_t longest_piece, double spared_power)
{
    mcode_excisor_config config = mcode_excisor_defaults();
    config.spared_power = spared_power;
    mcode_excisor *excisor = mcode_excisor_create(&config, NULL);
    mcode_complex *out = test_memory(signal->count + MCODE_EXCISOR_DELAY, sizeof *out);
    mcode_random random = mcode_random_keyed(1, longest_piece);
    size_t made = 0;
    for (size_t done = 0, count; done < signal->count; done += count) {
        count = mcode_random_bits(&random) % (longest_piece + 1);
        count = MCODE_MIN(count, signal->count - done);
        made += mcode_excisor_process(excisor, signal->samples[0] + done, count, out + made);
        ck_assert_uint_le(done + count, made + MCODE_EXCISOR_DELAY);
    }
    ck_assert_uint_eq(made + mcode_excisor_flush(excisor, out + made), signal->count);
    mcode_excisor_destroy(excisor);
    return out;
}

static double distance(const mcode_complex *a, const mcode_complex *b)
{
    double sum = 0;
    for (size_t n = 0; n < COUNT; n++)
        sum += mcode_power(a[n] - b[n]);
    return sum / COUNT;
}

START_TEST(a_clean_band_passes_untouched_and_at_once)
{
    const air clean = chips_in_noise(NULL, _i ? 1 : 1e-4);
    assert_same_bytes(excised(&clean, 5000, 0), clean.samples[0], COUNT * sizeof(mcode_complex));
    const mcode_excisor_config config = mcode_excisor_defaults();
    mcode_excisor *excisor = mcode_excisor_create(&config, NULL);
    mcode_complex *out = test_memory(COUNT + MCODE_EXCISOR_DELAY, sizeof *out);
    ck_assert_uint_eq(mcode_excisor_process(excisor, clean.samples[0], COUNT, out),
                      COUNT - COUNT % 32);
    mcode_excisor_destroy(excisor);
}
END_TEST

/* Each with the mean power that it must have, over the signal's. */
static const struct {
    const char *list;
    double power;
} signals[] = {{"tone,level=40,drift=1e-5", 1e4},
               {"fm,level=30", 1000},
               {"gfsk", 100},
               {"hops,on=500", 30},
               {"lora", 100},
               {"noise", 100},
               {"clicks", 15.8},
               {"bursts,on=100,duty=0.03", 3},
               {"fm + gfsk, level=+10 + tone,level=0", 111}};

START_TEST(it_leaves_less_error_than_a_third_of_the_noise_however_the_input_is_cut)
{
    const air clean = chips_in_noise(NULL, 1);
    const air disturbed = chips_in_noise(signals[_i].list, 1);
    const double power = distance(disturbed.samples[0], clean.samples[0]) / 0.49;
    ck_assert_double_eq_tol(power / signals[_i].power, 1, 0.35);
    const mcode_complex *out = excised(&disturbed, COUNT, 0);
    ck_assert_double_lt(distance(out, clean.samples[0]), 0.33);
    assert_same_bytes(excised(&disturbed, 300, 0), out, COUNT * sizeof *out);
}
END_TEST

START_TEST(the_level_does_not_matter)
{
    const float level = _i ? 0x1p70F : 0x1p-70F;
    air signal = chips_in_noise("gfsk+clicks", 1);
    const mcode_complex *expected = excised(&signal, COUNT, 0);
    air_distort(&signal, 0, level, 0);
    mcode_complex *out = excised(&signal, COUNT, 0);
    mcode_scale(out, 1 / level, out, COUNT);
    ck_assert_double_lt(distance(out, expected), 1e-3);
}
END_TEST

START_TEST(what_may_be_the_wanted_signal_is_spared)
{
    const air line = chips_in_noise("tone,level=10", 0.1);
    ck_assert_double_eq(distance(excised(&line, COUNT, 7), line.samples[0]), 0);
    ck_assert_double_gt(distance(excised(&line, COUNT, 3), line.samples[0]), 4);
}
END_TEST

/* Two samples a distance apart differ in phase by a variance of 2 pi linewidth times that. */
START_TEST(the_radios_faults_follow_their_formulas)
{
    air tone = {1, COUNT + 100, 0, {test_memory(COUNT + 100, sizeof(mcode_complex))}};
    air_add_tone(&tone, 0.1, 1, 0, tone.count);
    mcode_channel_config config = mcode_channel_defaults();
    config.linewidth = 1e-3;
    const mcode_complex *noisy = air_pass(&tone, &config).samples[0];
    const double alike =
        cabsf(mcode_inner_product(noisy + 100, noisy, COUNT - 100)) / (COUNT - 100);
    ck_assert_double_eq_tol(-2 * log(alike), MCODE_TWO_PI * 1e-3 * 50, 0.03);

    config.linewidth = 0;
    config.image_rejection_db = 20;
    const mcode_complex *imaged = air_pass(&tone, &config).samples[0];
    ck_assert_double_eq_tol(distance(imaged, tone.samples[0]), 0.01, 1e-4);

    config.image_rejection_db = 0;
    config.agc_step_db = 20;
    config.agc_chips = 100;
    ck_assert_double_eq_tol(mcode_energy(air_pass(&tone, &config).samples[0], COUNT) / COUNT, 0.505,
                            0.06);
}
END_TEST

static const char *const mistakes[][2] = {
    {"wifi", "not 'wifi'"},
    {"fm,loud=3", "not 'loud'"},
    {"fm,level", "level needs '='"},
    {"fm,level=nan", "level must"},
    {"fm,at=1.5", "at must"},
    {"fm,level=3dB", "before 'dB'"},
    {"fm+", "not ''"},
    {"recording", "needs a file"},
    {"hops,duty=0", "duty must"},
    {"fm+fm+fm+fm+fm+fm+fm+fm+fm+fm+fm+fm+fm+fm+fm+fm+fm", "at most 16"}};

START_TEST(a_bad_list_is_explained)
{
    mcode_channel_config config = mcode_channel_defaults();
    mcode_error error = {0};
    config.interference = mistakes[_i][0];
    assert_refused(mcode_channel_create(&config, &error), &error, mistakes[_i][1]);
}
END_TEST

START_TEST(a_bad_setting_is_named)
{
    mcode_excisor_config config = mcode_excisor_defaults();
    mcode_error error = {0};
    config.samples_per_chip = 9;
    assert_refused(mcode_excisor_create(&config, &error), &error, "samples_per_chip");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_clean_band_passes_untouched_and_at_once, 0, 2);
    ADD_FOR_EACH(tests, it_leaves_less_error_than_a_third_of_the_noise_however_the_input_is_cut,
                 signals);
    tcase_add_loop_test(tests, the_level_does_not_matter, 0, 2);
    tcase_add_test(tests, what_may_be_the_wanted_signal_is_spared);
    tcase_add_test(tests, the_radios_faults_follow_their_formulas);
    ADD_FOR_EACH(tests, a_bad_list_is_explained, mistakes);
    tcase_add_test(tests, a_bad_setting_is_named);
}
