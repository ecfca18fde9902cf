/* Input that holds no packet, or only part of one. */
#include "air.h"

/* The receiver has heard nothing so far, and is not deaf. */
static void assert_quiet_then_alert(mcode_receiver *receiver, const heard *log)
{
    ck_assert_uint_eq(log->count, 0);
    const air clean = air_send(NULL, (traffic){1, .bytes = 50});
    air_push(receiver, &clean, 0, clean.count);
    ck_assert_uint_eq(log->delivered, 1);
    mcode_receiver_destroy(receiver);
}

START_TEST(nothing_comes_from_a_hundred_million_samples_of_noise)
{
    enum { COUNT = 100000 };
    heard *log;
    mcode_receiver *receiver = air_receiver(NULL, &log);
    mcode_random random = mcode_random_keyed(8, 0);
    mcode_complex *noise = test_memory(COUNT, sizeof *noise);
    for (size_t round = 0; round < 1000; round++) {
        memset(noise, 0, COUNT * sizeof *noise);
        mcode_random_add_noise(&random, 1, noise, COUNT);
        mcode_receiver_push(receiver, (const mcode_complex *[]){noise}, COUNT);
    }
    assert_quiet_then_alert(receiver, log);
}
END_TEST

static const double tones[] = {0, 1e-4, 1.0 / 128, -0.0251, 0.25, 0.5};

START_TEST(nothing_comes_from_a_tone)
{
    enum { COUNT = 500000 };
    heard *log;
    mcode_receiver *receiver = air_receiver(NULL, &log);
    mcode_random random = mcode_random_keyed(8, 1);
    mcode_complex *samples = test_memory(COUNT, sizeof *samples);
    for (size_t n = 0; n < COUNT; n++)
        samples[n] = mcode_phasor(MCODE_TWO_PI * tones[_i] * (double)n);
    for (size_t round = 0; round < 4; round++) {
        mcode_receiver_push(receiver, (const mcode_complex *[]){samples}, COUNT);
        mcode_random_add_noise(&random, pow(100, (double)round - 2), samples, COUNT);
    }
    assert_quiet_then_alert(receiver, log);
}
END_TEST

static const size_t cuts[] = {300, 700, 1000, 1500, 2200, 9000, 200000};

START_TEST(a_burst_that_stops_hides_no_other)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = _i < (int)MCODE_COUNT(cuts) ? "mdmc" : "cmt";
    _i %= MCODE_COUNT(cuts);
    air stopped = air_send(&config, (traffic){1, MCODE_MAX_PACKET_BYTES, .first_sequence = 100});
    stopped.count = cuts[_i];
    const air others = air_send(NULL, (traffic){3, .bytes = 256});
    air both = air_join(&stopped, &others);
    both.payload_bits = both.count / 8;
    air_add_noise(&both, 20, _i);
    heard *log;
    mcode_receiver *receiver = air_receiver(NULL, &log);
    air_push(receiver, &both, 0, both.count);
    ck_assert_uint_eq(log->delivered, 3);
    ck_assert_uint_eq(log->count, 3 + (cuts[_i] > 2100));
    mcode_receiver_destroy(receiver);

    const heard *at_the_end = air_hear(&stopped, NULL);
    ck_assert_uint_eq(at_the_end->delivered, 0);
    ck_assert_uint_ge(at_the_end->count, cuts[_i] > 2100);
}
END_TEST

static const float poisons[] = {NAN, INFINITY, 3e38F, 1e29F, 1e9F, 1e-42F, 0};

START_TEST(wild_samples_cost_only_their_own_burst)
{
    for (size_t start = 100; start < 12000; start += start / 2) {
        const air sent = air_send(NULL, (traffic){2, .bytes = 256});
        for (size_t n = start; n < start + 3000; n++)
            sent.samples[0][n] *= poisons[_i];
        const heard *log = air_hear(&sent, NULL);
        ck_assert_uint_eq(log->delivered, 1);
        ck_assert(log->bursts[log->count - 1].ok && log->bursts[log->count - 1].packet.last);
        ck_assert(isfinite(log->bursts[0].snr_db) && isfinite(log->bursts[0].cfo));
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, nothing_comes_from_a_hundred_million_samples_of_noise);
    ADD_FOR_EACH(tests, nothing_comes_from_a_tone, tones);
    tcase_add_loop_test(tests, a_burst_that_stops_hides_no_other, 0, 2 * MCODE_COUNT(cuts));
    ADD_FOR_EACH(tests, wild_samples_cost_only_their_own_burst, poisons);
}
