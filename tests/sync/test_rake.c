#include "support.h"

#include <multicode/rake.h>

START_TEST(the_rake_is_the_matched_filter_however_it_is_fed)
{
    enum { CHIPS = 5000, PER_CHIP = 3, COUNT = CHIPS * PER_CHIP };
    const mcode_path paths[2][2] = {{{0, 1}, {5, 0.5F * I}}, {{1, -1}, {64, 0.5F}}};
    const mcode_rake_config config = {sizeof config, PER_CHIP, 2, {paths[0], paths[1]}, {2, 2}, 0};
    mcode_random random = mcode_random_keyed(1, 0);
    const mcode_complex *in[2] = {gaussian_samples(&random, COUNT),
                                  gaussian_samples(&random, COUNT)};
    mcode_complex expected[CHIPS] = {0};
    for (size_t n = 0; n < CHIPS; n++)
        for (size_t i = 0; i < 4; i++) {
            const mcode_path *path = &paths[i / 2][i % 2];
            const size_t sample = (n + (size_t)path->delay_chips) * PER_CHIP;
            expected[n] += sample < COUNT ? conjf(path->gain) * in[i / 2][sample] / 2.5F : 0;
        }

    mcode_rake *rake = mcode_rake_create(&config, NULL);
    const size_t most_in = _i & 1 ? COUNT : 2;
    const size_t room = _i & 2 ? CHIPS : 1;
    mcode_complex *chips = test_memory(2 * CHIPS, sizeof *chips);
    size_t made = 0;
    for (size_t done = 0, count; done < COUNT; done += count) {
        count = MCODE_MIN(most_in, COUNT - done);
        made += mcode_rake_process(rake, (const mcode_complex *[]){in[0] + done, in[1] + done},
                                   &count, chips + made, room);
    }
    for (size_t flushed = room; flushed == room; made += flushed)
        flushed = mcode_rake_flush(rake, chips + made, room);
    ck_assert_uint_eq(made, CHIPS);
    assert_near(chips, expected, CHIPS, 1e-5);
    mcode_rake_destroy(rake);
}
END_TEST

START_TEST(bad_configurations_are_named)
{
    mcode_error error;
    mcode_rake_config config = mcode_rake_defaults();
    config.roll_off = 0.35;
    assert_refused(mcode_rake_create(&config, &error), &error, "samples_per_chip is 2 or more");
    config.roll_off = 0;
    config.paths[0] = (mcode_path[]){{65, 1}};
    config.path_count[0] = 1;
    assert_refused(mcode_rake_create(&config, &error), &error, "from 0 to 64, not 65");
    config.paths[0] = (mcode_path[]){{1, 1}, {1, -1}};
    config.path_count[0] = 2;
    assert_refused(mcode_rake_create(&config, &error), &error, "must not cancel");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_rake_is_the_matched_filter_however_it_is_fed, 0, 4);
    tcase_add_test(tests, bad_configurations_are_named);
}
