/* Input that holds no packet, or a damaged one. A wrong payload fails any of these tests. */
#include "dsp/vectors.h"
#include "modes/table.h"
#include "multiuser_air.h"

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
    mcode_complex *samples = test_memory(COUNT, sizeof *samples);
    for (size_t round = 0; round < 1000; round++) {
        memset(samples, 0, COUNT * sizeof *samples);
        mcode_random_add_noise(&random, 1, samples, COUNT);
        mcode_receiver_push(receiver, (const mcode_complex *[]){samples}, COUNT);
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
    ck_assert_uint_eq(at_the_end->count, cuts[_i] > 2100);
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

static air send_in(size_t mode, traffic plan)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = mcode_mode_numbered(mode)->name;
    return air_send(&config, plan);
}

static mcode_receiver_config listening_in(size_t mode)
{
    return listening_for(mcode_mode_numbered(mode)->encode_lead != NULL);
}

static double power_of(const air *signal)
{
    return mcode_energy(signal->samples[0], signal->count) / (double)signal->count;
}

enum {
    NOT_NUMBERS,
    INFINITE,
    DENORMAL,
    CLIPPED,
    SILENCE,
    TONE,
    STRONG_DC,
    LOUDER,
    QUIETER,
    CUT_SHORT,
    LONGEST_STOPS,
    OVERLAID,
    HARMS
};

/* A burst, harmed from its middle to its end. */
static air harmed(size_t mode, int harm)
{
    air sent =
        send_in(mode, (traffic){1, harm == LONGEST_STOPS ? MCODE_MAX_PACKET_BYTES : 256, 0, 900});
    const size_t middle = harm == LONGEST_STOPS ? 14000 : sent.count / 2;
    const float factors[HARMS] = {[NOT_NUMBERS] = NAN,
                                  [INFINITE] = INFINITY,
                                  [DENORMAL] = 1e-41F,
                                  [LOUDER] = 100,
                                  [QUIETER] = 0.01F};
    for (mcode_complex *sample = sent.samples[0] + middle; sample < sent.samples[0] + sent.count;
         sample++) {
        *sample =
            *sample * (factors[harm] != 0 ? factors[harm] : 1) + (harm == STRONG_DC ? 100 : 0);
        if (harm == CLIPPED)
            *sample = mcode_complex_of(copysignf(0.1F, crealf(*sample)),
                                       copysignf(0.1F, cimagf(*sample)));
    }
    if (harm == CUT_SHORT || harm == LONGEST_STOPS)
        sent.count = middle;
    if (harm == TONE)
        air_add_tone(&sent, 0.0731, 1e4, 0, sent.count);
    if (harm == OVERLAID) {
        const air stronger = send_in(mode, (traffic){1, 20, 0, 800});
        mix_in(&sent, &stronger, 0, 20, middle);
    }
    const air silence = noise(harm == SILENCE ? 3000000 : 0, 1, 0);
    return air_join(&sent, &silence);
}

START_TEST(no_harm_deafens_it_to_the_next_burst)
{
    const size_t mode = _i % mode_count();
    const int harm = _i / mode_count();
    const air first = harmed(mode, harm);
    const air clean = send_in(mode, (traffic){1, 100, 512, 7});
    air both = air_join(&first, &clean);
    mcode_random random = mcode_random_keyed(8, 2);
    if (harm != SILENCE && harm != DENORMAL)
        mcode_random_add_noise(&random, 0.1 * power_of(&clean), both.samples[0], both.count);
    const mcode_receiver_config config = listening_in(mode);
    const heard *log = air_hear(&both, &config);
    size_t clean_count = 0;
    size_t stronger_count = 0;
    for (const mcode_burst *burst = log->bursts; burst < log->bursts + log->count; burst++) {
        clean_count += burst->ok && burst->packet.sequence == 7;
        stronger_count += burst->ok && burst->packet.sequence == 800;
    }
    ck_assert_uint_eq(clean_count, 1);
    ck_assert_uint_eq(stronger_count, harm == OVERLAID);
}
END_TEST

static const double near_tones[] = {0.0123, -0.1, 3e-4, 0.25, -0.2017};

/* With 0.5 dB more signal it must do as well as without the tone, where 2 dB would be allowed. */
START_TEST(a_tone_10_db_above_the_signal_costs_under_half_a_decibel)
{
    const mcode_receiver_config config = listening_in(_i);
    size_t delivered[2];
    for (size_t has_tone = 0; has_tone < 2; has_tone++) {
        air sent = send_in(_i, (traffic){100, 256, 301, 0});
        const double power = power_of(&sent);
        air_add_noise(&sent, mcode_mode_numbered(_i)->needed_ebn0_db + 0.5 * (double)has_tone, 1);
        air_add_tone(&sent, near_tones[_i], 10 * power, 0, has_tone ? sent.count : 0);
        delivered[has_tone] = air_hear(&sent, &config)->delivered;
    }
    ck_assert(delivered[0] > 70 && delivered[0] < 99);
    ck_assert_uint_ge(delivered[1], delivered[0]);
}
END_TEST

START_TEST(tones_from_the_first_sample_cost_no_packet)
{
    const air sent = air_send(NULL, (traffic){20, 100, 0, 0});
    air sum = noise(sent.count + 100, 1 + _i, 0.1);
    mix_in(&sum, &sent, 0, 0, 0);
    air_add_tone(&sum, 0.04, 5e4, 0, sum.count);
    air_add_tone(&sum, -0.17, 5, 0, sum.count);
    air_add_tone(&sum, 0.046, 50, 0, sum.count);
    air_distort(&sum, 0, _i ? 1e-15F : 1e15F, _i ? 3e-14F : 3e16F * I);
    const heard *whole = air_hear(&sum, NULL);
    ck_assert_uint_eq(whole->delivered, 20);
    assert_same_reports(air_hear_in_pieces(&sum, NULL, 700, 0), whole);
}
END_TEST

START_TEST(a_tone_that_comes_and_goes_costs_no_burst)
{
    air sent = air_send(NULL, (traffic){30, 256, 0, 0});
    air_add_noise(&sent, 10, 1);
    air_add_tone(&sent, 0.1, 50, 50000, 100000);
    air_add_tone(&sent, -0.05, 50, 300000, 100000);
    ck_assert_uint_eq(air_hear(&sent, NULL)->delivered, 30);
}
END_TEST

/* From the start, also on the uplink's threads, and in the second window that is listened to. A
 * plain stream that follows is heard too. */
START_TEST(swapped_i_and_q_are_found_and_kept)
{
    const size_t mode = _i & 1 ? 4 : 0;
    const size_t silence = _i & 2 ? (size_t)2 << 24 : 0;
    const air plain = send_in(mode, (traffic){3, 100, 700, 0});
    const air swapped = send_in(mode, (traffic){3, 100, 700, 0});
    for (size_t n = 0; n < swapped.count; n++)
        swapped.samples[0][n] = conjf(swapped.samples[0][n]);
    mcode_receiver_config config = listening_in(mode);
    config.threads = 2;
    ck_assert_uint_eq(air_hear(&swapped, &config)->count, 0);
    config.finds_mirror = true;
    const heard *expected = air_hear(&plain, &config);
    ck_assert(expected->delivered == 3 && !expected->bursts[0].mirrored);

    heard *log;
    mcode_receiver *receiver = air_receiver(&config, &log);
    const air zeros = noise(1 << 16, 1, 0);
    for (size_t done = 0; done < silence; done += zeros.count)
        air_push(receiver, &zeros, 0, zeros.count);
    for (size_t round = 0; round < 2; round++) {
        air_push(receiver, &swapped, 0, swapped.count);
        air_push(receiver, &plain, 0, round * plain.count);
        mcode_receiver_flush(receiver);
    }
    ck_assert_uint_eq(log->delivered, 9);
    ck_assert(!log->bursts[6].mirrored && !log->bursts[8].mirrored);
    for (size_t i = 0; i < 6; i++)
        ck_assert(log->bursts[i].mirrored &&
                  llabs((int64_t)(log->bursts[i].sample - expected->bursts[i % 3].sample -
                                  (i < 3) * silence)) <= 1);
    mcode_receiver_destroy(receiver);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, swapped_i_and_q_are_found_and_kept, 0, 3);
    tcase_add_loop_test(tests, no_harm_deafens_it_to_the_next_burst, 0, HARMS * mode_count());
    tcase_add_loop_test(tests, a_tone_10_db_above_the_signal_costs_under_half_a_decibel, 0,
                        mode_count());
    tcase_add_loop_test(tests, tones_from_the_first_sample_cost_no_packet, 0, 2);
    tcase_add_test(tests, a_tone_that_comes_and_goes_costs_no_burst);
    tcase_add_test(tests, nothing_comes_from_a_hundred_million_samples_of_noise);
    ADD_FOR_EACH(tests, nothing_comes_from_a_tone, tones);
    tcase_add_loop_test(tests, a_burst_that_stops_hides_no_other, 0, 2 * MCODE_COUNT(cuts));
    ADD_FOR_EACH(tests, wild_samples_cost_only_their_own_burst, poisons);
}
