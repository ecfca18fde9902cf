/* Streams of colliding bursts. qa_uplink.py has the error rates. */
#include "air.h"
#include "modem/shift.h"

enum { SEQUENCES = 1000 }; /* for each user */

static air send_as(int user, const char *fec, traffic plan)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = "uplink";
    config.user = user;
    config.fec = fec;
    plan.first_sequence += SEQUENCES * user;
    return air_send(&config, plan);
}

static air noise(size_t count, size_t antennas, double variance)
{
    air made = {antennas, .count = count};
    mcode_random random = mcode_random_keyed(3, 0);
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        made.samples[antenna] = test_memory(count, sizeof(mcode_complex));
        mcode_random_add_noise(&random, variance, made.samples[antenna], count);
    }
    return made;
}

static double cfo_of(int user)
{
    return 0.002 * cos(user * 2.4);
}

/* Through the user's own offsets and three paths of power 1. */
static void mix_in(air *sum, const air *sent, int user, double gain_db, size_t start)
{
    const mcode_path paths[] = {
        {0, 0.48F}, {1.3 + 0.2 * user, 0.64F * mcode_phasor(user)}, {6.7 + 0.5 * user, 0.6F * I}};
    mcode_channel_config config = mcode_channel_defaults();
    config.antennas = (int)sum->antennas;
    config.paths[0] = paths;
    config.path_count[0] = MCODE_COUNT(paths);
    config.paths[1] = paths + 1;
    config.path_count[1] = sum->antennas - 1;
    config.cfo = cfo_of(user);
    config.clock_ppm = 2 * sin(user);
    const air received = air_pass(sent, &config);
    const float gain = (float)sqrt(mcode_from_db(gain_db));
    for (size_t antenna = 0; antenna < sum->antennas; antenna++)
        for (size_t n = 0; n < received.count && start + n < sum->count; n++)
            sum->samples[antenna][start + n] += gain * received.samples[antenna][n];
}

static mcode_receiver_config listening_for(int users)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.users = users;
    return config;
}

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

static void assert_same_reports(const heard *actual, const heard *expected)
{
    ck_assert_uint_eq(actual->count, expected->count);
    for (size_t i = 0; i < expected->count; i++) {
        ck_assert_uint_eq(actual->bursts[i].sample, expected->bursts[i].sample);
        ck_assert_double_eq(actual->bursts[i].snr_db, expected->bursts[i].snr_db);
    }
}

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

/* Steady users, into the third shift. With `long_bursts`,
 * one user's are too long to be handed over. */
static air long_air(bool long_bursts, size_t *packets)
{
    air sum = noise(2 * (2 * MCODE_SHIFT_CHIPS + MCODE_SHIFT_CHIPS / 2), 1, 0.5);
    *packets = 0;
    for (int user = 0; user < 3; user++) {
        const traffic plan = user == 0 && long_bursts
                                 ? (traffic){3, 3000, 0, 0}
                                 : (traffic){90 / (1 + user), 150 * (1 + user), 5 * user, 0};
        const air sent = send_as(user, NULL, plan);
        ck_assert_uint_lt(sent.count + 9000 * user, sum.count);
        mix_in(&sum, &sent, user, 4 * user, 9000 * user);
        *packets += plan.packets;
    }
    return sum;
}

START_TEST(any_number_of_threads_reports_each_burst_once_and_alike)
{
    size_t packets;
    const air sum = long_air(_i, &packets);
    mcode_receiver_config config = listening_for(3);
    const heard *alone = air_hear(&sum, &config);
    ck_assert_uint_eq(alone->count, packets);
    ck_assert_uint_eq(alone->delivered, packets);
    uint32_t counts[3] = {0};
    for (const mcode_burst *burst = alone->bursts; burst < alone->bursts + packets; burst++)
        ck_assert_uint_eq(burst->packet.sequence, SEQUENCES * burst->user + counts[burst->user]++);

    config.threads = 2 + _i;
    heard *shared;
    mcode_receiver *receiver = air_receiver(&config, &shared);
    air_push(receiver, &sum, 1000, sum.count / 2);
    mcode_receiver_reset(receiver);
    shared->count = 0;
    air_push(receiver, &sum, 0, sum.count);
    mcode_receiver_wait(receiver);
    assert_same_reports(shared, alone);
    mcode_receiver_destroy(receiver);
}
END_TEST

START_TEST(other_modes_cross_from_shift_to_shift)
{
    mcode_transmitter_config sender = mcode_transmitter_defaults();
    sender.mode = "dsss";
    sender.spreading_factor = _i ? 256 : 4;
    const traffic plan = {_i ? 6 : 400, _i ? 120 : 100, 1001, 0};
    air sent = air_send(&sender, plan);
    ck_assert_uint_gt(sent.count, 3 * MCODE_SHIFT_CHIPS);
    air_add_noise(&sent, 18, 1);
    const heard *plain = air_hear(&sent, NULL);
    mcode_receiver_config config = listening_for(1);
    config.threads = 2;
    const heard *relayed = air_hear(&sent, &config);
    ck_assert_uint_eq(relayed->count, plan.packets);
    ck_assert_uint_eq(relayed->delivered, plan.packets);
    for (size_t i = 0; i < plan.packets; i++)
        ck_assert_double_eq_tol(relayed->bursts[i].sample, plain->bursts[i].sample, 1.5);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, steady_traffic_arrives_whole_and_in_order, 0, 2);
    tcase_add_test(tests, the_cutting_of_the_input_has_no_effect);
    ADD_FOR_EACH(tests, a_lone_burst_is_reported_by_its_last_sample, lengths);
    tcase_add_loop_test(tests, a_burst_that_stops_is_reported_and_holds_up_nobody, 0, 2);
    tcase_add_loop_test(tests, any_number_of_threads_reports_each_burst_once_and_alike, 0, 2);
    tcase_add_loop_test(tests, other_modes_cross_from_shift_to_shift, 0, 2);
    tcase_add_test(tests, only_the_users_asked_for_are_heard);
}
