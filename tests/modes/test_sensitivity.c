/* Packet error rates through the whole link, with offsets, at the figures that the docs give. */
#include "air.h"
#include "modes/table.h"

typedef struct {
    size_t count;
    mcode_path paths[3];
} profile;

static const profile direct = {1, {{0, 1}}};
static const profile smeared = {3, {{0, 0.407F}, {1, 0.815F}, {2, 0.407F}}};
static const profile notched = {3, {{0, 0.407F}, {1, -0.815F}, {2, 0.407F}}};
static const profile echoes = {3, {{0, 1}, {2.4, 0.7F * I}, {6.7, -0.5F}}};
static const profile late_and_strong = {2, {{0, 0.7F}, {16, 1}}};
static const profile far_twins = {2, {{0, 1}, {16, 1}}};

typedef struct {
    const profile *channel; /* NULL for three random paths */
    double ebn0_db;
    double doppler;
    int antennas;
    const char *receiver;
    const char *mode;
    const char *fec;
    int spreading_factor;
    bool has_good_clocks; /* as the longest preambles need */
} scene;

/* Each run has its own timing, offsets and gap; every other one has no gap. */
static double packet_error_rate(scene in, size_t runs, size_t packets)
{
    size_t delivered = 0;
    for (size_t run = 0; run < runs; run++) {
        mcode_random random = mcode_random_keyed(5, run);
        profile paths = in.channel ? *in.channel : (profile){.count = 3};
        const double timing = mcode_random_uniform(&random);
        for (size_t i = 0; i < paths.count; i++) {
            if (!in.channel)
                paths.paths[i] = (mcode_path){uniform_between(&random, 0, run % 2 ? 16 : 3),
                                              mcode_random_gaussian(&random)};
            paths.paths[i].delay_chips += timing;
        }
        mcode_channel_config channel = mcode_channel_defaults();
        channel.paths[0] = paths.paths;
        channel.path_count[0] = paths.count;
        channel.cfo = -0.05 + 0.1 * (double)run / (double)(runs - 1);
        channel.clock_ppm = run % 4 < 2 ? 40 : -40;
        channel.cfo /= in.has_good_clocks ? 25 : 1;
        channel.clock_ppm /= in.has_good_clocks ? 20 : 1;
        channel.doppler = in.doppler;
        channel.antennas = MCODE_MAX(in.antennas, 1);
        channel.seed = run;
        const size_t gap = run % 2 * (mcode_random_bits(&random) % 3000);
        mcode_transmitter_config transmitter = mcode_transmitter_defaults();
        transmitter.mode = in.mode ? in.mode : transmitter.mode;
        transmitter.fec = in.fec;
        transmitter.spreading_factor = in.spreading_factor;
        const air sent =
            air_send(&transmitter, (traffic){packets, 256, gap, (uint32_t)(run * packets)});
        air received = air_pass(&sent, &channel);
        air_add_noise(&received, in.ebn0_db, run);
        mcode_receiver_config receiver = mcode_receiver_defaults();
        receiver.receiver = in.receiver ? in.receiver : receiver.receiver;
        receiver.users = strcmp(transmitter.mode, "uplink") == 0;
        delivered += air_hear(&received, &receiver)->delivered;
    }
    return 1 - (double)delivered / (double)(runs * packets);
}

static const scene limits[] = {
    {&smeared, .ebn0_db = 4.6},
    {&notched, .ebn0_db = 4.6},
    {&echoes, .ebn0_db = 3.9},
    {&late_and_strong, .ebn0_db = 3.9},
    {NULL, .ebn0_db = 3.9},
    {&echoes, .ebn0_db = 4.1, .antennas = 2},
    {&echoes, .ebn0_db = 12, .doppler = 1e-4},
    {&echoes, .ebn0_db = 9, .doppler = 2e-4, .antennas = 2},
    {&smeared, .ebn0_db = 4.8, .mode = "cmt"},
    {&echoes, .ebn0_db = 4.5, .mode = "cmt"},
    {NULL, .ebn0_db = 4.5, .mode = "cmt"},
    {&echoes, .ebn0_db = 10, .doppler = 1e-4, .antennas = 2, .mode = "cmt"},
    {&smeared, .ebn0_db = 11.3, .mode = "dsss"},
    {&notched, .ebn0_db = 11.3, .mode = "dsss"},
    {&late_and_strong, .ebn0_db = 9, .mode = "dsss"},
    {NULL, .ebn0_db = 10, .mode = "dsss"},
};

START_TEST(at_most_a_tenth_is_lost_at_the_stated_levels)
{
    ck_assert_double_le(packet_error_rate(limits[_i], 30, 10), 0.1);
}
END_TEST

START_TEST(each_mode_needs_what_it_declares)
{
    const mcode_mode *mode = mcode_mode_numbered(_i);
    const scene in = {&direct, mode->needed_ebn0_db + 0.3, .mode = mode->name,
                      .has_good_clocks = mode->encode_lead};
    ck_assert_double_le(packet_error_rate(in, 30, 10), 0.1);
}
END_TEST

/* These too lie 0.3 dB above their figures. */
static const scene long_code_limits[] = {
    {&direct, 4.4, .mode = "dsss", "k7", 64, true},
    {&direct, 4.2, .mode = "uplink", "k7", 0, true},
    {&smeared, 4.4, .mode = "uplink", "k7", 0, true},
    {&smeared, 9.8, .mode = "uplink", NULL, 0, true},
};

START_TEST(so_it_is_with_long_codes)
{
    ck_assert_double_le(packet_error_rate(long_code_limits[_i], 30, 5), 0.1);
}
END_TEST

START_TEST(each_preset_has_its_rate_and_its_reach)
{
    const mcode_preset *preset = mcode_preset_at(_i);
    mcode_transmitter_config config = mcode_transmitter_defaults();
    ck_assert(mcode_use_preset(&config, preset->name, NULL) == preset);
    const size_t packets = preset->spreading_factor > 4 ? 40 : 100;
    const air sent = air_send(&config, (traffic){packets, .bytes = preset->packet_bytes});
    const double bits_per_chip = 2 * (double)sent.payload_bits / (double)sent.count;
    ck_assert_double_eq_tol(bits_per_chip / preset->bits_per_chip, 1, 0.005);
    mcode_channel_config channel = mcode_channel_defaults();
    channel.cfo = -0.043;
    channel.clock_ppm = 20;
    air received = air_pass(&sent, &channel);
    air_add_noise(&received, preset->needed_snr_db - mcode_to_db(bits_per_chip), _i);
    ck_assert_uint_ge(air_hear(&received, NULL)->delivered, packets - 2);
}
END_TEST

static const profile *const channels[] = {&direct, &smeared, &echoes, &far_twins, NULL};

START_TEST(nothing_is_lost_from_12_to_60_db)
{
    const scene in = {channels[_i % 5],
                      .ebn0_db = (double[]){12, 20, 30, 45, 60}[_i / 5 % 5] + (_i < 50 ? 0 : 3),
                      .mode = (const char *[]){"mdmc", "cmt", "dsss"}[_i / 25]};
    ck_assert_double_eq(packet_error_rate(in, 16, 5), 0);
}
END_TEST

/* Each level is a little above what the baseline needs today. It may improve, but not get worse,
 * and the default receiver must not fall behind it. */
static const scene baselines[] = {
    {&smeared, 7, .receiver = "rake"},
    {&direct, 7.5, .receiver = "plain"},
    {&direct, 6, .receiver = "sml"},
    {&echoes, 12, .receiver = "rake", "dsss"},
    {&smeared, 19.5, .receiver = "mmse", "dsss"},
};

START_TEST(no_baseline_is_broken_or_beats_the_default)
{
    scene in = baselines[_i];
    const double baseline = packet_error_rate(in, 10, 10);
    in.receiver = NULL;
    ck_assert_double_le(baseline, 0.2);
    ck_assert_double_le(packet_error_rate(in, 10, 10), baseline);
}
END_TEST

/* Each name must reach a detector of its own, whether that does better or worse. */
START_TEST(each_baseline_differs_from_the_default)
{
    scene in = baselines[_i];
    in.ebn0_db = in.mode ? (in.channel == &smeared ? 11 : 8.5) : 4;
    const double baseline = packet_error_rate(in, 10, 5);
    in.receiver = NULL;
    ck_assert_double_ne(packet_error_rate(in, 10, 5), baseline);
}
END_TEST

START_TEST(ml_by_name_undoes_the_echoes)
{
    ck_assert_double_lt(packet_error_rate((scene){&smeared, 5.5, .receiver = "ml"}, 10, 10), 0.05);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, each_baseline_differs_from_the_default, baselines);
    tcase_add_test(tests, ml_by_name_undoes_the_echoes);
    ADD_FOR_EACH(tests, at_most_a_tenth_is_lost_at_the_stated_levels, limits);
    tcase_add_loop_test(tests, nothing_is_lost_from_12_to_60_db, 0, 75);
    tcase_add_loop_test(tests, each_mode_needs_what_it_declares, 0, mode_count());
    tcase_add_loop_test(tests, each_preset_has_its_rate_and_its_reach, 0, 5);
    ADD_FOR_EACH(tests, so_it_is_with_long_codes, long_code_limits);
    ADD_FOR_EACH(tests, no_baseline_is_broken_or_beats_the_default, baselines);
}
