#include "multiuser_air.h"

air send_as(int user, const char *fec, traffic plan)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = "uplink";
    config.user = user;
    config.fec = fec;
    plan.first_sequence += SEQUENCES * user;
    return air_send(&config, plan);
}

air noise(size_t count, size_t antennas, double variance)
{
    air made = {antennas, .count = count};
    mcode_random random = mcode_random_keyed(3, 0);
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        made.samples[antenna] = test_memory(count, sizeof(mcode_complex));
        mcode_random_add_noise(&random, variance, made.samples[antenna], count);
    }
    return made;
}

double cfo_of(int user)
{
    return 0.002 * cos(user * 2.4);
}

void mix_in(air *sum, const air *sent, int user, double gain_db, size_t start)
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

mcode_receiver_config listening_for(int users)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.users = users;
    return config;
}
