/* Settings drawn at random from all that the transmitter accepts. MULTICODE_LONG_TESTS=1 draws
 * more. */
#include "crowd.h"

enum { MOST_SAMPLES = 600000 };

static int draw(mcode_random *random, int low, int high)
{
    return low + (int)(mcode_random_bits(random) % (uint64_t)(high - low + 1));
}

/* Each octave is as likely. */
static int draw_size(mcode_random *random, int low, int high)
{
    return (int)(low * pow((high + 0.99) / low, mcode_random_uniform(random)));
}

static mcode_transmitter_config draw_config(mcode_random *random, int mode)
{
    static const char *const modes[] = {"mdmc", "dsss", "ct", "cmt", "uplink"};
    static const char *const codes[] = {NULL,     "none",   "k5",     "k7",
                                        "k5-1/3", "k7-1/3", "k5-1/4", "k7-1/4"};
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = modes[mode];
    config.amplitude = pow(10, -uniform_between(random, 0, 9));
    config.code_count = draw(random, 0, 1) ? 4 : 16;
    config.row_count = 1 << draw(random, 1, 8);
    config.multicodes = draw(random, 1, 8);
    config.spreading_factor = draw(random, 0, 3) ? draw_size(random, 2, 256) : 0;
    config.fec = codes[draw(random, 0, MCODE_COUNT(codes) - 1)];
    config.qpsk = draw(random, 0, 1);
    config.user = mode == 4 ? draw(random, 0, MCODE_MAX_USERS - 1) : 0;
    config.rate_ratio = draw(random, 0, 1) ? draw(random, 2, 5)
                                           : 2 * pow(128, pow(mcode_random_uniform(random), 3));
    config.offset =
        draw(random, 0, 1) * uniform_between(random, -1, 1) * (config.rate_ratio - 1.4) / 2;
    return config;
}

/* False if the transmitter refuses it, or if it would take too long. */
static bool is_usable(const mcode_transmitter_config *config, size_t bytes)
{
    static const uint8_t payload[MCODE_MAX_PACKET_BYTES];
    mcode_transmitter *transmitter = mcode_transmitter_create(config, NULL);
    const bool usable =
        transmitter &&
        mcode_transmitter_load(transmitter, &(mcode_packet){payload, .byte_count = bytes}, NULL) &&
        mcode_transmitter_remaining(transmitter) < MOST_SAMPLES;
    mcode_transmitter_destroy(transmitter);
    return usable;
}

START_TEST(any_settings_make_the_round_trip_however_the_input_is_cut)
{
    mcode_random random = mcode_random_keyed(11, _i);
    mcode_transmitter_config config;
    traffic plan = {.packets = 2};
    do {
        config = draw_config(&random, _i % 5);
        plan.bytes = draw_size(&random, 1, MCODE_MAX_PACKET_BYTES);
    } while (!is_usable(&config, plan.bytes));
    plan.gap_samples = draw(&random, 0, 1) * draw_size(&random, 1, 5000);
    plan.first_sequence =
        _i % 3 ? draw(&random, 0, MCODE_SEQUENCE_MODULUS - 1) : MCODE_SEQUENCE_MODULUS - 1;
    air sent = air_send(&config, plan);
    if (_i % 2)
        air_add_noise(&sent, 45, _i);

    mcode_receiver_config settings =
        listening_for(_i % 5 == 4 ? draw(&random, config.user + 1, MCODE_MAX_USERS) : 0);
    settings.samples_per_chip = config.rate_ratio;
    settings.offset = config.offset;
    const heard *whole = air_hear(&sent, &settings);
    ck_assert_msg(whole->count == 2 && whole->delivered == 2,
                  "%zu of %zu bursts of %zu bytes: %s, M %d, G %d, %d codes, SF %d, %s, QPSK %d, "
                  "ratio %g, offset %g",
                  whole->delivered, whole->count, plan.bytes, config.mode, config.code_count,
                  config.row_count, config.multicodes, config.spreading_factor,
                  config.fec ? config.fec : "default", config.qpsk, config.rate_ratio,
                  config.offset);
    for (uint32_t i = 0; i < 2; i++) {
        const mcode_burst *burst = &whole->bursts[i];
        ck_assert_str_eq(burst->mode, config.mode);
        ck_assert(burst->user == config.user && burst->packet.byte_count == plan.bytes);
        ck_assert_uint_eq(burst->packet.sequence,
                          (plan.first_sequence + i) % MCODE_SEQUENCE_MODULUS);
    }
    assert_same_reports(air_hear_in_pieces(&sent, &settings, draw_size(&random, 1, 50000), _i),
                        whole);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, any_settings_make_the_round_trip_however_the_input_is_cut, 0,
                        getenv("MULTICODE_LONG_TESTS") ? 3000 : 100);
}
