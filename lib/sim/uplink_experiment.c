#include "sim/uplink_experiment.h"

#include "base/arena.h"
#include "base/numeric.h"
#include "channel/foreign_signal.h"
#include "channel/radio_faults.h"
#include "dsp/multipath.h"
#include "dsp/vectors.h"
#include "sim/packet_checker.h"

#include <string.h>

static const char *const receiver_names[] = {"joint", "rake", NULL};
static const char *const extra_columns[] = {"headers_lost", "wrong_payloads", NULL};

enum { MOST_LEAD_CHIPS = 4096 }; /* the longest of the receiver's steps */

typedef struct {
    const mcode_point *point;
    const mcode_uplink_scenario *scenario;
    size_t users;
    size_t antennas;
    mcode_arena arena;
    mcode_transmitter *transmitters[MCODE_MAX_USERS];
    mcode_channel *channel;
    mcode_signal_list foreign_list;
    mcode_foreign_signals foreign;
    mcode_packet_checker checkers[MCODE_MAX_RECEIVERS];
    mcode_packet packets[MCODE_MAX_USERS];
    uint8_t payloads[MCODE_MAX_USERS][MCODE_MAX_PACKET_BYTES];
    size_t burst_samples;
    size_t sample_count;
    mcode_complex *sent;
    mcode_complex *received[MCODE_MAX_ANTENNAS];
    mcode_complex *air[MCODE_MAX_ANTENNAS];
} worker;

static bool make_room(worker *w, mcode_error *error)
{
    mcode_channel_config config = w->scenario->link.channel;
    config.samples_per_chip = w->scenario->link.transmitter.samples_per_chip;
    config.delay_chips = 1 + w->scenario->delay_spread_chips;
    w->channel = mcode_channel_create(&config, error);
    mcode_foreign_signals_init(&w->foreign, &w->arena);
    if (!w->channel || !mcode_signal_list_parse(&w->foreign_list, &config, error) ||
        !mcode_transmitter_load(w->transmitters[0], &w->packets[0], error))
        return false;
    const size_t length = w->burst_samples = mcode_transmitter_remaining(w->transmitters[0]);
    const size_t room =
        2 * mcode_channel_max_output(w->channel, 0) + mcode_channel_max_output(w->channel, length);
    w->sample_count =
        room + (size_t)((MOST_LEAD_CHIPS + w->point->axis[MCODE_UPLINK_AXIS_STAGGER]) *
                        config.samples_per_chip);
    MCODE_TAKE(&w->arena, w->sent, length);
    for (size_t antenna = 0; antenna < w->antennas; antenna++) {
        MCODE_TAKE(&w->arena, w->received[antenna], room);
        MCODE_TAKE(&w->arena, w->air[antenna], w->sample_count);
    }
    return mcode_arena_check(&w->arena, error);
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    w->point = point;
    w->scenario = point->settings;
    const mcode_link_scenario *link = &w->scenario->link;
    mcode_transmitter_config config = link->transmitter;
    w->users = (size_t)point->axis[MCODE_UPLINK_AXIS_USERS];
    w->antennas = link->channel.antennas;
    for (config.user = 0; config.user < (int)w->users; config.user++) {
        w->packets[config.user] =
            (mcode_packet){.payload = w->payloads[config.user], .byte_count = link->packet_bytes};
        w->transmitters[config.user] = mcode_transmitter_create(&config, error);
        if (!w->transmitters[config.user])
            return false;
    }
    for (size_t i = 0; i < point->receiver_count; i++)
        if (!mcode_packet_checker_init(&w->checkers[i], link, receiver_names[point->receivers[i]],
                                       w->users, w->packets, error))
            return false;
    return make_room(w, error);
}

static void release(void *memory)
{
    worker *w = memory;
    for (size_t user = 0; user < w->users; user++)
        mcode_transmitter_destroy(w->transmitters[user]);
    for (size_t i = 0; i < MCODE_MAX_RECEIVERS; i++)
        mcode_receiver_destroy(w->checkers[i].receiver);
    mcode_channel_destroy(w->channel);
    mcode_arena_release(&w->arena);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    const mcode_uplink_scenario *scenario = point->settings;
    *made = (mcode_trial_plan){
        8 * (size_t)scenario->link.packet_bytes * (size_t)point->axis[MCODE_UPLINK_AXIS_USERS], 1};
    return mcode_check_link_scenario(&scenario->link, error);
}

static void draw_channel(worker *w, mcode_random *random)
{
    const mcode_uplink_scenario *scenario = w->scenario;
    mcode_channel_config config = mcode_draw_channel(&scenario->link.channel, random);
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_MAX_GIVEN_PATHS];
    config.samples_per_chip = scenario->link.transmitter.samples_per_chip;
    config.interference = NULL;
    config.agc_step_db = config.image_rejection_db = 0;
    const bool is_random = config.path_count[0] == 0 && !config.profile;
    for (int i = 0; i < scenario->path_count && is_random; i++) {
        const double delay = i ? scenario->delay_spread_chips * mcode_random_uniform(random) : 0;
        for (size_t antenna = 0; antenna < w->antennas; antenna++) {
            paths[antenna][i] = (mcode_path){delay, mcode_random_gaussian(random)};
            config.paths[antenna] = paths[antenna];
            config.path_count[antenna] = scenario->path_count;
        }
    }
    mcode_channel_restart(w->channel, &config, NULL);
}

/* The noise has a variance of 1. */
static void send(worker *w, size_t user, double ebn0_db, size_t start, mcode_random *random)
{
    mcode_draw_packet(&w->packets[user], w->payloads[user], random);
    mcode_transmitter_load(w->transmitters[user], &w->packets[user], NULL);
    draw_channel(w, random);
    size_t count = mcode_transmitter_read(w->transmitters[user], w->sent, SIZE_MAX);
    count = mcode_channel_process(w->channel, w->sent, count, w->received);
    mcode_complex *const rest[] = {w->received[0] + count, w->received[w->antennas - 1] + count};
    count += mcode_channel_flush(w->channel, rest);
    double energy = 0;
    for (size_t antenna = 0; antenna < w->antennas; antenna++)
        energy += mcode_energy(w->received[antenna], count);
    const double wanted = 8 * (double)w->packets[user].byte_count * mcode_from_db(ebn0_db);
    const mcode_complex gain =
        (float)sqrt(wanted / energy) * mcode_phasor(MCODE_TWO_PI * mcode_random_uniform(random));
    for (size_t antenna = 0; antenna < w->antennas; antenna++)
        for (size_t n = 0; n < count; n++)
            w->air[antenna][start + n] += gain * w->received[antenna][n];
}

/* The levels of other signals count from the strongest user's. */
static void add_band(worker *w, mcode_random *random)
{
    const double *axis = w->point->axis;
    mcode_channel_config config = w->scenario->link.channel;
    mcode_radio_faults faults;
    config.seed = mcode_random_bits(random);
    const double ebn0_db =
        axis[MCODE_UPLINK_AXIS_EBN0] + (w->users > 1 ? axis[MCODE_UPLINK_AXIS_SPREAD] : 0);
    const double energy = 8 * w->scenario->link.packet_bytes * mcode_from_db(ebn0_db);
    mcode_foreign_signals_start(&w->foreign, &w->foreign_list, &config,
                                energy / (double)(w->burst_samples * w->antennas));
    mcode_foreign_signals_add(&w->foreign, w->air, w->sample_count);
    mcode_radio_faults_start(&faults, &config);
    mcode_radio_faults_apply(&faults, w->air, w->sample_count);
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    const double *axis = w->point->axis;
    const double lead = MOST_LEAD_CHIPS * mcode_random_uniform(random);
    const size_t weakest = mcode_random_bits(random) % w->users;
    for (size_t antenna = 0; antenna < w->antennas; antenna++)
        memset(w->air[antenna], 0, w->sample_count * sizeof(mcode_complex));
    for (size_t rank = 0; rank < w->users; rank++) {
        const double start = lead + axis[MCODE_UPLINK_AXIS_STAGGER] * mcode_random_uniform(random);
        const double above =
            rank ? axis[MCODE_UPLINK_AXIS_SPREAD] * (double)rank / (double)(w->users - 1) : 0;
        send(w, (weakest + rank) % w->users, axis[MCODE_UPLINK_AXIS_EBN0] + above,
             (size_t)(start * w->scenario->link.transmitter.samples_per_chip), random);
    }
    for (size_t antenna = 0; antenna < w->antennas; antenna++)
        mcode_random_add_noise(random, 1, w->air[antenna], w->sample_count);
    add_band(w, random);
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        mcode_receiver_push(w->checkers[i].receiver, (const mcode_complex *const *)w->air,
                            w->sample_count);
        mcode_packet_checker_finish(&w->checkers[i], &tallies[i]);
    }
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)point, (void)receiver;
    values[0] = tally->sums[MCODE_HEADERS_LOST];
    values[1] = tally->sums[MCODE_WRONG_PAYLOADS];
}

const mcode_experiment mcode_uplink_experiment = {receiver_names, extra_columns,  false,
                                                  plan,           sizeof(worker), set_up,
                                                  release,        trial,          .extras = extras};
