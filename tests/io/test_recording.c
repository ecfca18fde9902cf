/* Reading a pipe whose writer pauses anywhere. The file formats are tested through the command. */
#include "support.h"

#include <multicode/recording.h>

#include <stdio.h>
#include <unistd.h>

enum { FRAMES = 5 };

static mcode_recording *open_pipe(int antennas, int *writer)
{
    int ends[2];
    char name[32];
    ck_assert_int_eq(pipe(ends), 0);
    snprintf(name, sizeof name, "/dev/fd/%d", ends[0]);
    mcode_recording_config config = mcode_recording_defaults();
    config.file_name = name;
    config.format = "cf32";
    config.antennas = antennas;
    mcode_recording *recording = mcode_recording_create(&config, NULL);
    ck_assert_ptr_nonnull(recording);
    close(ends[0]);
    *writer = ends[1];
    return recording;
}

static size_t read_at_once(mcode_recording *recording, const mcode_complex **samples)
{
    size_t count = SIZE_MAX;
    ck_assert(mcode_recording_read_within(recording, 0, FRAMES, samples, &count, NULL));
    return count;
}

START_TEST(a_sample_comes_with_its_last_byte)
{
    const int antennas = _i;
    const size_t frame = antennas * sizeof(mcode_complex);
    mcode_random random = mcode_random_keyed(1, 0);
    const mcode_complex *sent = gaussian_samples(&random, (size_t)antennas * FRAMES);
    const mcode_complex *samples[MCODE_MAX_ANTENNAS];
    int writer = -1;
    mcode_recording *recording = open_pipe(antennas, &writer);
    for (size_t byte = 0; byte < FRAMES * frame; byte++) {
        ck_assert_uint_eq(read_at_once(recording, samples), 0);
        ck_assert_int_eq(write(writer, (const char *)sent + byte, 1), 1);
        const bool is_whole = (byte + 1) % frame == 0;
        ck_assert_uint_eq(read_at_once(recording, samples), is_whole);
        ck_assert(!mcode_recording_describe(recording)->has_ended);
        for (int antenna = 0; antenna < antennas && is_whole; antenna++)
            assert_same_bytes(samples[antenna], sent + byte / frame * antennas + antenna,
                              sizeof *sent);
    }
    close(writer);
    ck_assert_uint_eq(read_at_once(recording, samples), 0);
    ck_assert(mcode_recording_describe(recording)->has_ended);
    ck_assert_str_eq(mcode_recording_describe(recording)->warning, "");
    mcode_recording_destroy(recording);
}
END_TEST

START_TEST(a_wait_that_is_no_time_is_refused)
{
    const mcode_complex *samples = NULL;
    size_t count = 0;
    int writer = -1;
    mcode_error error = {0};
    mcode_recording *recording = open_pipe(1, &writer);
    ck_assert(!mcode_recording_read_within(recording, _i ? NAN : -1, 1, &samples, &count, &error));
    assert_refused(NULL, &error, "0 seconds or more");
    close(writer);
    mcode_recording_destroy(recording);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_sample_comes_with_its_last_byte, 1, MCODE_MAX_ANTENNAS + 1);
    tcase_add_loop_test(tests, a_wait_that_is_no_time_is_refused, 0, 2);
}
