/* Streams of colliding bursts. qa_uplink.py has the error rates. */
#include "multiuser_air.h"

/* Sixteen users, who send packets of their own lengths with little or no pause. */
static air busy_air(size_t antennas, size_t *packets)
{
    air sum = noise(330000, antennas, 0.5);
    *packets = 0;
    for (int user = 0; user < MCODE_MAX_USERS; user++) {
        const traffic plan = {user % 4 ? 3 : 12, user % 4 ? 10 * user : 1 + user, user % 3 * 701,
                              0};
        const air sent = send_as(user, user % 5 == 4 ? "k5" : NULL, plan);
        mix_in(&sum, &sent, user, user * 7 % 16, 997 * user);
        *packets += plan.packets;
    }
    return sum;
}

START_TEST(steady_traffic_arrives_whole_and_in_order)
{
    size_t packets;
    air sum = busy_air(1 + _i, &packets);
    air_distort(&sum, 0, _i ? 1e-15F : 1e15F, _i ? 3e-14F : 3e16F * I);
    const mcode_receiver_config config = listening_for(MCODE_MAX_USERS);
    const heard *log = air_hear(&sum, &config);
    ck_assert_uint_eq(log->delivered, packets);
    ck_assert_uint_eq(log->count, packets);
    uint32_t counts[MCODE_MAX_USERS] = {0};
    for (const mcode_burst *burst = log->bursts; burst < log->bursts + log->count; burst++) {
        ck_assert_str_eq(burst->mode, "uplink");
        ck_assert_uint_eq(burst->packet.sequence, SEQUENCES * burst->user + counts[burst->user]++);
        ck_assert_double_eq_tol(burst->cfo, cfo_of(burst->user), 2e-5);
    }
}
END_TEST

START_TEST(the_cutting_of_the_input_has_no_effect)
{
    size_t packets;
    air sum = busy_air(1, &packets);
    sum.count /= 3;
    const mcode_receiver_config config = listening_for(MCODE_MAX_USERS);
    const heard *whole = air_hear(&sum, &config);
    heard *cut;
    mcode_receiver *receiver = air_receiver(&config, &cut);
    mcode_random random = mcode_random_keyed(1, 0);
    air_push(receiver, &sum, 500, 15000);
    mcode_receiver_reset(receiver);
    cut->count = 0;
    for (size_t done = 0, count; done < sum.count; done += count) {
        count = mcode_random_bits(&random) % 700;
        air_push(receiver, &sum, done, count = MCODE_MIN(count, sum.count - done));
    }
    mcode_receiver_flush(receiver);
    mcode_receiver_destroy(receiver);
    ck_assert_uint_gt(whole->count, 20);
    assert_same_reports(cut, whole);
}
END_TEST

/* The weak one is found first, and trains under a preamble that is not yet cancelled. */
START_TEST(a_strong_burst_may_start_within_a_weak_ones_preamble)
{
    const air weak = send_as(0, NULL, (traffic){8, 100, 512, 0});
    const air strong = send_as(1, NULL, (traffic){8, 100, 512, 0});
    air sum = noise(weak.count + 10000, 1, 0.8);
    for (size_t n = 0; n < weak.count; n++) {
        sum.samples[0][n] += weak.samples[0][n] * mcode_phasor(0.003 * (double)n);
        sum.samples[0][n + 1201 + 1200 * _i] +=
            15 * strong.samples[0][n] * mcode_phasor(-0.006 * (double)n);
    }
    const mcode_receiver_config config = listening_for(2);
    ck_assert_uint_eq(air_hear(&sum, &config)->delivered, 16);
}
END_TEST

static const size_t lengths[] = {8, 9, 100, 256, MCODE_MAX_PACKET_BYTES};

START_TEST(a_lone_burst_is_reported_by_its_last_sample)
{
    const air sent = send_as(15, _i % 2 ? NULL : "k7", (traffic){1, lengths[_i], 1234 * _i, 0});
    air sum = noise(sent.count, 1, 0.5);
    mix_in(&sum, &sent, 15, 0, 0);
    float peak = 0;
    for (size_t n = 0; n < 2 * sent.count; n++)
        peak = fmaxf(peak, fabsf(((const float *)sent.samples[0])[n]));
    ck_assert(peak > 0.7F && peak <= 1);

    const mcode_receiver_config config = listening_for(MCODE_MAX_USERS);
    heard *log;
    mcode_receiver *receiver = air_receiver(&config, &log);
    air_push(receiver, &sum, 0, sum.count);
    mcode_receiver_destroy(receiver);
    ck_assert_uint_eq(log->delivered, 1);
    ck_assert_double_eq_tol(log->bursts[0].sample, 1234 * _i, 1.5);
    ck_assert_double_eq_tol(log->bursts[0].sample_count, sent.count - 1234 * _i, 4);
    ck_assert_double_eq_tol(log->bursts[0].snr_db, mcode_to_db(0.98 / 0.5), 0.4);
    ck_assert_uint_eq(log->bursts[0].path_count, 3);
}
END_TEST

START_TEST(a_burst_that_stops_is_reported_and_holds_up_nobody)
{
    air stopped = send_as(1, NULL, (traffic){1, MCODE_MAX_PACKET_BYTES, 0, 0});
    const air other = send_as(0, NULL, (traffic){1, 256, 0, 0});
    const air restarted = send_as(1, NULL, (traffic){1, 20, 0, 7});
    const air single = air_send(NULL, (traffic){1, 256, 0, 500});
    air sum = noise(300000, 1, 0.2);
    stopped.count = 30000;
    mix_in(&sum, &stopped, 1, 20, 0);
    mix_in(&sum, &other, 0, 0, 40000);
    mix_in(&sum, &restarted, 1, 0, _i ? 32000 : 200000);
    mix_in(&sum, &single, 2, 0, 250000);
    const mcode_receiver_config config = listening_for(2);
    const heard *log = air_hear(&sum, &config);
    ck_assert_uint_eq(log->count, 4);
    ck_assert_uint_eq(log->delivered, 3);
    ck_assert_str_eq(log->bursts[3].mode, "mdmc");
}
END_TEST

START_TEST(only_the_users_asked_for_are_heard)
{
    const air sent = send_as(3, NULL, (traffic){2, 30, 0, 0});
    for (int users = 0; users <= 4; users++) {
        const mcode_receiver_config config = listening_for(users);
        ck_assert_uint_eq(air_hear(&sent, &config)->count, users == 4 ? 2 : 0);
    }
    const air nothing = noise(2000000, 1, 1);
    const mcode_receiver_config config = listening_for(MCODE_MAX_USERS);
    ck_assert_uint_eq(air_hear(&nothing, &config)->count, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, steady_traffic_arrives_whole_and_in_order, 0, 2);
    tcase_add_test(tests, the_cutting_of_the_input_has_no_effect);
    tcase_add_loop_test(tests, a_strong_burst_may_start_within_a_weak_ones_preamble, 0, 6);
    ADD_FOR_EACH(tests, a_lone_burst_is_reported_by_its_last_sample, lengths);
    tcase_add_loop_test(tests, a_burst_that_stops_is_reported_and_holds_up_nobody, 0, 2);
    tcase_add_test(tests, only_the_users_asked_for_are_heard);
}
