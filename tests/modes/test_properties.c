/* Settings drawn at random from all that the transmitter accepts. MULTICODE_LONG_TESTS=1 draws
 * more. */
#include "modes/table.h"
#include "multiuser_air.h"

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

static void draw_parameter(mcode_random *random, const mcode_parameter *parameter,
                           mcode_transmitter_config *config)
{
    void *field = (char *)config + parameter->offset;
    int value;
    do
        value = (parameter->low > 0 && !parameter->names ? draw_size : draw)(random, parameter->low,
                                                                             parameter->high);
    while (parameter->power_of && !mcode_is_power(value, parameter->power_of));
    if (parameter->names)
        *(const char **)field = parameter->names[value];
    else if (parameter->is_flag)
        *(bool *)field = value;
    else
        *(int *)field = value;
}

static mcode_transmitter_config draw_config(mcode_random *random, const mcode_mode *mode)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = mode->name;
    config.amplitude = pow(10, -uniform_between(random, 0, 9));
    for (const mcode_parameter *parameter = mode->parameters; parameter->option; parameter++)
        if (draw(random, 0, 7) > 0)
            draw_parameter(random, parameter, &config);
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
    const mcode_mode *mode = mcode_mode_numbered(_i % mode_count());
    traffic plan = {.packets = 2};
    do {
        config = draw_config(&random, mode);
        plan.bytes = draw_size(&random, 1, MCODE_MAX_PACKET_BYTES);
    } while (!is_usable(&config, plan.bytes));
    plan.gap_samples = draw(&random, 0, 1) * draw_size(&random, 1, 5000);
    plan.first_sequence =
        _i % 3 ? draw(&random, 0, MCODE_SEQUENCE_MODULUS - 1) : MCODE_SEQUENCE_MODULUS - 1;
    air sent = air_send(&config, plan);
    if (_i % 2)
        air_add_noise(&sent, 45, _i);

    mcode_receiver_config settings =
        listening_for(mode->encode_lead ? draw(&random, config.user + 1, MCODE_MAX_USERS) : 0);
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

START_TEST(a_value_outside_what_a_mode_declares_is_refused_by_name)
{
    const mcode_mode *mode = mcode_mode_numbered(_i);
    ck_assert(mode->needed_ebn0_db != 0 && (mode->decide || mode->encode_lead));
    for (const mcode_parameter *parameter = mode->parameters; parameter->option; parameter++) {
        ck_assert_int_lt(parameter - mode->parameters, MCODE_MAX_PARAMETERS);
        const int wrong[] = {-1, parameter->high + 1,
                             parameter->power_of ? parameter->low + 1 : INT32_MAX};
        for (size_t i = 0; i < MCODE_COUNT(wrong) && !parameter->is_flag; i++) {
            mcode_transmitter_config config = mcode_transmitter_defaults();
            void *field = (char *)&config + parameter->offset;
            mcode_error error;
            config.mode = mode->name;
            if (parameter->names)
                *(const char **)field = (const char *[]){"", "K7", "k7 "}[i];
            else
                *(int *)field = wrong[i];
            assert_refused(mcode_transmitter_create(&config, &error), &error, parameter->field);
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_value_outside_what_a_mode_declares_is_refused_by_name, 0,
                        mode_count());
    tcase_add_loop_test(tests, any_settings_make_the_round_trip_however_the_input_is_cut, 0,
                        getenv("MULTICODE_LONG_TESTS") ? 3000 : 100);
}
