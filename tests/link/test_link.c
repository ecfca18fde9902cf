/* What the transmitter and the receiver promise, sensitivity aside. */
#include "air.h"
#include "dsp/pulse_shape.h"

static const mcode_path echoes[] = {{0.3, 1}, {2.7, 0.7F * I}, {7, -0.5F}};

static mcode_channel_config bad_channel(void)
{
    mcode_channel_config channel = mcode_channel_defaults();
    channel.paths[0] = echoes;
    channel.path_count[0] = MCODE_COUNT(echoes);
    channel.cfo = -0.043;
    channel.clock_ppm = 100;
    return channel;
}

static air over_bad_channel(const mcode_transmitter_config *config, traffic plan, double ebn0_db)
{
    mcode_channel_config channel = bad_channel();
    channel.samples_per_chip = config ? config->samples_per_chip : 2;
    const air sent = air_send(config, plan);
    air received = air_pass(&sent, &channel);
    air_add_noise(&received, ebn0_db, 1);
    return received;
}

static mcode_transmitter_config any_layout(int index)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.code_count = index < 8 ? 4 : 16;
    config.row_count = 2 << index % 8;
    return config;
}

START_TEST(every_layout_and_length_arrives)
{
    const mcode_transmitter_config config = any_layout(_i);
    const size_t lengths[] = {1, 77, MCODE_MAX_PACKET_BYTES};
    for (size_t i = 0; i < MCODE_COUNT(lengths); i++) {
        const size_t packets = i < 2 ? 3 : 1;
        const air received =
            over_bad_channel(&config, (traffic){packets, .bytes = lengths[i]}, i ? 20 : 40);
        const heard *log = air_hear(&received, NULL);
        ck_assert_uint_eq(log->delivered, packets);
        ck_assert_uint_eq(log->bursts[0].packet.byte_count, lengths[i]);
    }
}
END_TEST

static const struct {
    int multicodes;
    int chips;
    const char *fec;
} coded[] = {{4, 0, NULL},      {1, 8, "k5"},      {3, 8, "k7-1/4"}, {5, 32, "k5-1/3"},
             {7, 16, "k7-1/3"}, {8, 64, "k5-1/4"}, {1, 64, "k7"}};

START_TEST(every_coded_layout_arrives_within_its_bounds)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = _i % 2 ? "ct" : "cmt";
    config.multicodes = coded[_i / 2].multicodes;
    config.spreading_factor = coded[_i / 2].chips;
    config.fec = coded[_i / 2].fec;
    mcode_transmitter *transmitter = mcode_transmitter_create(&config, NULL);
    const size_t lengths[] = {1, 77, mcode_transmitter_max_bytes(transmitter)};
    mcode_transmitter_destroy(transmitter);
    ck_assert_int_eq(lengths[2] < MCODE_MAX_PACKET_BYTES, _i / 2 == 6);
    for (size_t i = 0; i < MCODE_COUNT(lengths); i++) {
        const air received =
            over_bad_channel(&config, (traffic){1, .bytes = lengths[i]}, i ? 15 : 40);
        const heard *log = air_hear(&received, NULL);
        ck_assert_uint_eq(log->delivered, 1);
        ck_assert_str_eq(log->bursts[0].mode, config.mode);
    }
    /* The worst run of chips, each at its peak, stays within 1 at any timing. */
    const air sent = air_send(&config, (traffic){1, .bytes = 1});
    const double gain = cabs(sent.samples[0][2 * 200]) / sqrt(2);
    for (int phase = 0; phase < 32; phase++) {
        double worst = 0;
        for (int chip = -MCODE_PULSE_REACH; chip < MCODE_PULSE_REACH; chip++)
            worst += fabs(mcode_chip_pulse(chip + phase / 32.0));
        ck_assert_double_le(gain * worst * sqrt(config.multicodes), 1);
    }
}
END_TEST

START_TEST(the_longer_preambles_hold_from_the_noise_floor_to_60_db)
{
    const mcode_transmitter_config config = any_layout(_i & 1 ? 15 : 7);
    mcode_channel_config channel = mcode_channel_defaults();
    channel.cfo = 0.05;
    channel.clock_ppm = -100;
    const air sent = air_send(&config, (traffic){10, 256, .gap_samples = 3333});
    air received = air_pass(&sent, &channel);
    air_add_noise(&received, _i & 2 ? 60 : 4.5, 2);
    ck_assert_uint_eq(air_hear(&received, NULL)->delivered, 10);
}
END_TEST

START_TEST(i_and_q_stay_within_one)
{
    mcode_transmitter_config config = any_layout((int[]){0, 4, 7, 15}[_i]);
    config.samples_per_chip = 16;
    const air sent = air_send(&config, (traffic){2, .bytes = 100});
    float peak = 0;
    for (size_t i = 0; i < 2 * sent.count; i++)
        peak = fmaxf(peak, fabsf(((const float *)sent.samples[0])[i]));
    ck_assert_float_le(peak, 1);
    ck_assert_float_gt(peak, 0.9F);
}
END_TEST

START_TEST(a_burst_is_the_same_however_it_is_read)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.samples_per_chip = 5;
    mcode_transmitter *transmitter = mcode_transmitter_create(&config, NULL);
    const mcode_packet packet = {(const uint8_t[256]){1, 2, 3}, 256, .sequence = 0};
    mcode_complex *whole = test_memory(50000, sizeof *whole);
    mcode_complex *pieces = test_memory(50000, sizeof *pieces);
    mcode_transmitter_load(transmitter, &packet, NULL);
    ck_assert_uint_eq(mcode_transmitter_read(transmitter, whole, 50000), 5 * 8512);
    mcode_transmitter_load(transmitter, &packet, NULL);
    for (size_t done = 0, size = 1; mcode_transmitter_remaining(transmitter); size = size * 3 % 17)
        done += mcode_transmitter_read(transmitter, pieces + done, size);
    assert_near(pieces, whole, 50000, 0);
    mcode_transmitter_destroy(transmitter);
}
END_TEST

static const int rates[] = {2, 3, 4, 5, 8, 20};

START_TEST(the_report_is_true_at_any_rate)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    mcode_receiver_config receiver = mcode_receiver_defaults();
    const double per_chip = receiver.samples_per_chip = config.samples_per_chip = rates[_i];
    const air received =
        over_bad_channel(&config, (traffic){2, 256, 1001, MCODE_SEQUENCE_MODULUS - 1}, 20);
    const heard *log = air_hear(&received, &receiver);
    ck_assert_uint_eq(log->delivered, 2);
    const mcode_burst *burst = &log->bursts[1];
    ck_assert(burst->packet.sequence == 0 && burst->packet.last && !burst->packet.first);
    ck_assert_str_eq(burst->mode, "mdmc");
    ck_assert_double_eq_tol(burst->sample, (2002 + 8512 * per_chip) / 1.0001 + 0.3 * per_chip,
                            0.6 + per_chip / 10);
    ck_assert_double_eq_tol(burst->sample_count, 8512 * per_chip / 1.0001, per_chip);
    ck_assert_double_eq_tol(burst->snr_db, 20 + mcode_to_db(2048.0 / 8448), 0.3);
    ck_assert_double_eq_tol(burst->power_db, mcode_to_db(0.49 * 1.74), 0.3);
    ck_assert_double_eq_tol(burst->cfo, -0.043, 2e-6);
    ck_assert_double_eq_tol(burst->clock_ppm, 100, 5);
    ck_assert_uint_eq(burst->path_count, 3);
    for (size_t i = 0; i < 3; i++) {
        ck_assert_double_eq_tol(log->last_paths[i].delay_chips, echoes[i].delay_chips - 0.3, 0.05);
        ck_assert_double_eq_tol(cabs(log->last_paths[i].gain), cabs(echoes[i].gain) / sqrt(1.74),
                                0.02);
    }
}
END_TEST

static const float levels[] = {1e-25F, 1e-12F, 1e-4F, 32767, 1e12F, 1e25F};

START_TEST(level_and_dc_do_not_matter)
{
    air received = over_bad_channel(NULL, (traffic){8, .bytes = 256}, 12);
    const double snr_db = air_hear(&received, NULL)->bursts[0].snr_db;
    air_distort(&received, 0, levels[_i], levels[_i] * mcode_complex_of(_i % 2 ? 100 : 0, 1));
    const heard *log = air_hear(&received, NULL);
    ck_assert_uint_eq(log->delivered, 8);
    ck_assert_double_eq_tol(log->bursts[0].snr_db, snr_db, 0.1);
}
END_TEST

START_TEST(a_weak_burst_right_after_a_strong_one_arrives)
{
    air strong = air_send(NULL, (traffic){1, .bytes = 256});
    air weak = air_send(NULL, (traffic){1, 256, .first_sequence = 1});
    air_distort(&weak, 0, 1e-3F, 0);
    strong.count -= 100; /* without its silence */
    const air pair = air_join(&strong, &weak);
    const air twice = air_join(&pair, &pair);
    ck_assert_uint_eq(air_hear(&twice, NULL)->delivered, 4);
}
END_TEST

START_TEST(a_dead_or_noisy_antenna_does_no_harm)
{
    mcode_channel_config channel = bad_channel();
    channel.antennas = 2;
    const air sent = air_send(NULL, (traffic){20, .bytes = 256});
    air received = air_pass(&sent, &channel);
    air_add_noise(&received, 3 + 5.5, 3);
    air_distort(&received, _i % 2, 0, 0);
    mcode_random random = mcode_random_keyed(3, 3);
    mcode_random_add_noise(&random, _i < 2 ? 0 : 1e4, received.samples[_i % 2], received.count);
    ck_assert_uint_eq(air_hear(&received, NULL)->delivered, 20);
}
END_TEST

START_TEST(a_drifting_noisy_oscillator_is_followed)
{
    air received = over_bad_channel(NULL, (traffic){3, .bytes = 4096}, 9);
    mcode_random random = mcode_random_keyed(4, 0);
    double process_noise = 0;
    for (size_t n = 0; n < received.count; n++) {
        process_noise += 4e-3 * crealf(mcode_random_gaussian(&random));
        received.samples[0][n] *=
            mcode_phasor(process_noise + MCODE_PI * 2e-9 * (double)n * (double)n);
    }
    ck_assert_uint_eq(air_hear(&received, NULL)->delivered, 3);
}
END_TEST

static const size_t piece_limits[] = {1, 7, 333, 5000, 100000};

START_TEST(the_same_bursts_come_out_however_the_input_is_cut)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    mcode_receiver_config settings = mcode_receiver_defaults();
    settings.samples_per_chip = config.samples_per_chip = 2 + _i % 2;
    const air received = over_bad_channel(&config, (traffic){24, 256, .gap_samples = 777}, 3.2);
    const heard *whole = air_hear(&received, &settings);
    ck_assert(whole->delivered > 3 && whole->delivered < whole->count); /* some fail */

    assert_same_reports(air_hear_in_pieces(&received, &settings, piece_limits[_i], _i), whole);
}
END_TEST

START_TEST(a_lone_packet_needs_no_further_input)
{
    mcode_transmitter_config config = any_layout((int[]){0, 4, 7, 15}[_i % 4]);
    mcode_receiver_config settings = mcode_receiver_defaults();
    mcode_channel_config channel = bad_channel();
    channel.samples_per_chip = settings.samples_per_chip = config.samples_per_chip = _i < 4 ? 2 : 3;
    channel.paths[0] = (mcode_path[]){{0, 0.7F}, {16, 1}};
    channel.path_count[0] = 2;
    for (size_t lead = 0; lead < 600; lead += 97) {
        const air sent = air_send(&config, (traffic){1, 1, .gap_samples = lead});
        air received = air_pass(&sent, &channel);
        air_add_noise(&received, 45, lead);
        heard *log;
        mcode_receiver *receiver = air_receiver(&settings, &log);
        air_push(receiver, &received, 0, received.count);
        ck_assert_uint_eq(log->delivered, 1);
        mcode_receiver_destroy(receiver);
    }
}
END_TEST

START_TEST(bad_configurations_are_named)
{
    mcode_error error;
    mcode_transmitter_config sender = mcode_transmitter_defaults();
    mcode_transmitter *transmitter = mcode_transmitter_create(&sender, NULL);
    ck_assert(!mcode_transmitter_load(transmitter, &(mcode_packet){.byte_count = 4097}, &error));
    assert_refused(NULL, &error, "length in bytes must be from 1 to 4096, not 4097");
    mcode_transmitter_destroy(transmitter);
    sender.samples_per_chip = 1;
    assert_refused(mcode_transmitter_create(&sender, &error), &error,
                   "samples_per_chip must be from 2");
    sender.mode = "ofdm";
    assert_refused(mcode_transmitter_create(&sender, &error), &error, "mode must be mdmc");

    mcode_receiver_config receiver = mcode_receiver_defaults();
    assert_refused(mcode_receiver_create(&receiver, &error), &error, "on_burst");
    receiver.receiver = "magic";
    assert_refused(mcode_receiver_create(&receiver, &error), &error,
                   "receiver must be auto, ml, sml");
    receiver.antennas = 3;
    assert_refused(mcode_receiver_create(&receiver, &error), &error,
                   "antennas must be from 1 to 2");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_layout_and_length_arrives, 0, 16);
    tcase_add_loop_test(tests, every_coded_layout_arrives_within_its_bounds, 0,
                        2 * MCODE_COUNT(coded));
    tcase_add_loop_test(tests, the_longer_preambles_hold_from_the_noise_floor_to_60_db, 0, 4);
    tcase_add_loop_test(tests, i_and_q_stay_within_one, 0, 4);
    tcase_add_test(tests, a_burst_is_the_same_however_it_is_read);
    ADD_FOR_EACH(tests, the_report_is_true_at_any_rate, rates);
    ADD_FOR_EACH(tests, level_and_dc_do_not_matter, levels);
    tcase_add_test(tests, a_weak_burst_right_after_a_strong_one_arrives);
    tcase_add_loop_test(tests, a_dead_or_noisy_antenna_does_no_harm, 0, 4);
    tcase_add_test(tests, a_drifting_noisy_oscillator_is_followed);
    ADD_FOR_EACH(tests, the_same_bursts_come_out_however_the_input_is_cut, piece_limits);
    tcase_add_loop_test(tests, a_lone_packet_needs_no_further_input, 0, 8);
    tcase_add_test(tests, bad_configurations_are_named);
}
