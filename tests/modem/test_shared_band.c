/* What the receiver promises beside other signals, but for its error rates. */
#include "multiuser_air.h"

static air through_band(const air *sent, const char *interference, double snr_db, int antennas,
                        bool has_faults)
{
    mcode_channel_config channel = mcode_channel_defaults();
    channel.antennas = antennas;
    channel.cfo = 0.0015;
    channel.interference = interference;
    channel.noise_variance = 0.98 / mcode_from_db(snr_db);
    channel.agc_step_db = has_faults ? 20 : 0;
    channel.linewidth = has_faults ? 1e-5 : 0;
    return air_pass(sent, &channel);
}

static air send_kind(int kind, traffic plan)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = (const char *[]){"mdmc", "dsss", "uplink"}[kind];
    config.spreading_factor = kind == 1 ? 16 : 0;
    config.fec = kind == 1 ? "k7" : NULL;
    return air_send(&config, plan);
}

static const char *const bands[] = {"hops,on=700+clicks,duty=0.001",
                                    "lora,duty=0.4,on=9000+bursts,duty=0.01", "hops,level=3", NULL};

START_TEST(the_reports_do_not_depend_on_how_the_input_is_cut)
{
    const int kind = _i % 3;
    const air sent = send_kind(kind, (traffic){kind ? 6 : 40, 60, 777, 0});
    air received = through_band(&sent, bands[_i / 3], kind ? 3 : 1, 1 + _i % 2, _i > 5);
    air_distort(&received, 0, 1, _i % 4 ? 0 : 3);
    const mcode_receiver_config config = listening_for(kind == 2);
    const heard *whole = air_hear(&received, &config);
    ck_assert_uint_ge(whole->delivered, kind ? 3 : 15);
    assert_same_reports(air_hear_in_pieces(&received, &config, 100, 1), whole);
    assert_same_reports(air_hear_in_pieces(&received, &config, 9000, 2), whole);
}
END_TEST

static const mcode_path deep_echoes[] = {
    {0, 0.227F}, {1, 0.46F}, {2, 0.688F}, {3, 0.46F}, {4, 0.227F}};

/* Slow chirps, a channel's peak and a burst's edges all stand out at these levels. */
START_TEST(no_strong_burst_is_taken_for_interference)
{
    const int kind = _i % 3;
    const air sent = send_kind(kind, (traffic){kind ? 3 : 30, 40, 3001, 0});
    mcode_channel_config channel = mcode_channel_defaults();
    channel.paths[0] = deep_echoes;
    channel.path_count[0] = _i % 2 ? MCODE_COUNT(deep_echoes) : 0;
    channel.noise_variance = (const double[]){0.03, 1e-4, 0}[_i / 6];
    const air received = air_pass(&sent, &channel);
    const mcode_receiver_config config = listening_for(kind == 2);
    heard *log;
    mcode_receiver *receiver = air_receiver(&config, &log);
    air_push(receiver, &received, 0, received.count);
    mcode_receiver_destroy(receiver); /* with no flush: the last burst must have come out */
    ck_assert_uint_eq(log->delivered, kind ? 3 : 30);
    for (size_t i = 0; i < log->count; i++)
        ck_assert_double_eq(log->bursts[i].interference.time_share, 0);
}
END_TEST

static const struct {
    const char *list;
    mcode_interference expected;
} described[] = {{"fm,level=30,at=-0.21", {1, 30, -0.21, 0.04}},
                 {"noise,level=15,at=0.3,width=0.2", {1, 15, 0.3, 0.2}},
                 {"gfsk,at=0.1,on=1000,duty=0.3", {0.35, 20, 0.1, 0.11}},
                 {"clicks", {0.005, 35, 0, 1}}};

START_TEST(the_report_says_what_was_cut)
{
    const air sent = air_send(NULL, (traffic){1, MCODE_MAX_PACKET_BYTES, 500, 0});
    const air received = through_band(&sent, described[_i].list, 5, 1 + _i % 2, false);
    const mcode_interference *cut = &air_hear(&received, NULL)->bursts[0].interference;
    const mcode_interference *expected = &described[_i].expected;
    ck_assert_double_eq_tol(cut->time_share, expected->time_share, 0.3 * expected->time_share);
    ck_assert_double_eq_tol(cut->level_db, expected->level_db, 1.5);
    ck_assert_double_eq_tol(cut->frequency, expected->frequency,
                            0.3 * fmin(expected->bandwidth, 0.2));
    ck_assert_double_eq_tol(cut->bandwidth, expected->bandwidth, 0.4 * expected->bandwidth);
}
END_TEST

/* Such an AGC only ever jumps down, so undoing its steps must not drive the gain out of range. */
START_TEST(an_agc_that_recovers_slowly_costs_few_bursts)
{
    air sent = air_send(NULL, (traffic){60, 256, 3000, 0});
    air_add_noise(&sent, 10, 1);
    for (size_t n = 0; n < sent.count; n++)
        sent.samples[0][n] *= powf(10, (float)(n % 70001) / 70001 - 1);
    ck_assert_uint_ge(air_hear(&sent, NULL)->delivered, 58);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_reports_do_not_depend_on_how_the_input_is_cut, 0,
                        3 * MCODE_COUNT(bands));
    tcase_add_loop_test(tests, no_strong_burst_is_taken_for_interference, 0, 18);
    ADD_FOR_EACH(tests, the_report_says_what_was_cut, described);
    tcase_add_test(tests, an_agc_that_recovers_slowly_costs_few_bursts);
}
