#include "sim/link_experiment.h"

#include "base/arena.h"
#include "base/numeric.h"
#include "channel/level.h"
#include "modes/mode.h"
#include "sim/packet_checker.h"
#include "sync/chirp_detector.h"

#include <string.h>

enum {
    PIECE = 8192,
    LEAST_SPREAD_CHIPS = 2048, /* of the bursts' starts */
    MOST_SPREAD_CHIPS = MCODE_HOP_PERIODS * MCODE_MAX_PERIOD,
    REFERENCE_SAMPLES = 1 << 17, /* of bursts, from which the mean energy is taken */
};

static const char *const receiver_names[] = {MCODE_RECEIVER_NAMES, NULL};

static const char *const extra_columns[] = {"snr_db", "headers_lost", "wrong_payloads", NULL};

typedef struct {
    const mcode_point *point;
    mcode_channel_config config;
    double snr_db;
    mcode_transmitter *transmitter;
    mcode_channel *channel;
    mcode_packet_checker checkers[MCODE_MAX_RECEIVERS];
    mcode_packet packet;
    uint8_t payload[MCODE_MAX_PACKET_BYTES];
    mcode_complex in[PIECE];
    mcode_complex *out[MCODE_MAX_ANTENNAS];
    mcode_arena arena;
} worker;

static bool load_packet(worker *w, mcode_random *random, mcode_error *error)
{
    mcode_draw_packet(&w->packet, w->payload, random);
    return mcode_transmitter_load(w->transmitter, &w->packet, error);
}

/* Returns the number of bursts measured, or 0 on failure. */
static size_t measure_reference(worker *w, mcode_level *level, mcode_error *error)
{
    mcode_random random = mcode_random_keyed(0, 0);
    mcode_level_meter meter;
    size_t bursts = 0;
    bool ok = mcode_level_meter_init(&meter, &w->config, error);
    for (; ok && meter.level.samples < REFERENCE_SAMPLES; bursts++) {
        ok = load_packet(w, &random, error);
        while (ok && mcode_transmitter_remaining(w->transmitter) > 0)
            mcode_level_meter_add(&meter, w->in,
                                  mcode_transmitter_read(w->transmitter, w->in, PIECE));
    }
    if (ok)
        mcode_level_meter_flush(&meter);
    *level = meter.level;
    mcode_level_meter_release(&meter);
    return ok ? bursts : 0;
}

static bool set_levels(worker *w, mcode_error *error)
{
    mcode_level level;
    size_t bursts = measure_reference(w, &level, error);
    if (bursts == 0)
        return false;
    w->config.signal_power = level.sent_energy / level.samples;
    if (w->config.smoothness > 0)
        bursts = measure_reference(w, &level, error);
    if (bursts == 0)
        return false;
    const double bit_energy = level.received_energy / (double)(8 * bursts * w->packet.byte_count);
    w->config.noise_variance = bit_energy / mcode_from_db(w->point->axis[MCODE_LINK_AXIS_EBN0]);
    w->snr_db = mcode_to_db(level.received_energy / level.samples * w->config.samples_per_chip /
                            w->config.noise_variance);
    return true;
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    w->point = point;
    const mcode_link_scenario *scenario = w->point->settings;
    w->packet = (mcode_packet){.payload = w->payload, .byte_count = scenario->packet_bytes};
    w->config = scenario->channel;
    w->config.samples_per_chip = scenario->transmitter.samples_per_chip;
    w->config.delay_chips = 1; /* the most that a trial adds */
    w->transmitter = mcode_transmitter_create(&scenario->transmitter, error);
    if (!w->transmitter || !set_levels(w, error))
        return false;
    w->channel = mcode_channel_create(&w->config, error);
    if (!w->channel)
        return false;
    for (int antenna = 0; antenna < w->config.antennas; antenna++)
        MCODE_TAKE(&w->arena, w->out[antenna], mcode_channel_max_output(w->channel, PIECE));
    for (size_t i = 0; i < w->point->receiver_count; i++)
        if (!mcode_packet_checker_init(&w->checkers[i], scenario,
                                       receiver_names[w->point->receivers[i]], 1, &w->packet,
                                       error))
            return false;
    return mcode_arena_check(&w->arena, error);
}

static void release(void *memory)
{
    worker *w = memory;
    mcode_transmitter_destroy(w->transmitter);
    mcode_channel_destroy(w->channel);
    for (size_t i = 0; i < MCODE_MAX_RECEIVERS; i++)
        mcode_receiver_destroy(w->checkers[i].receiver);
    mcode_arena_release(&w->arena);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    const mcode_link_scenario *scenario = point->settings;
    *made = (mcode_trial_plan){8 * (size_t)scenario->packet_bytes, 4};
    return mcode_check_link_scenario(scenario, error);
}

static void deliver(const worker *w, size_t count)
{
    for (size_t i = 0; i < w->point->receiver_count; i++)
        mcode_receiver_push(w->checkers[i].receiver, (const mcode_complex *const *)w->out, count);
}

static void pass_packet(worker *w, mcode_random *random, mcode_tally *tallies)
{
    const double per_chip = w->config.samples_per_chip;
    load_packet(w, random, NULL);

    /* Starts must cover a whole hop of the search, and a burst lasts at least eight of its own. */
    const double chips = (double)mcode_transmitter_remaining(w->transmitter) / per_chip;
    const double spread = MCODE_CLAMP(chips / 8, LEAST_SPREAD_CHIPS, MOST_SPREAD_CHIPS);
    const size_t lead = (size_t)(mcode_random_uniform(random) * spread * per_chip);
    memset(w->in, 0, sizeof w->in);
    for (size_t done = 0; done < lead; done += PIECE)
        deliver(w, mcode_channel_process(w->channel, w->in, MCODE_MIN(lead - done, (size_t)PIECE),
                                         w->out));
    while (mcode_transmitter_remaining(w->transmitter) > 0)
        deliver(w, mcode_channel_process(w->channel, w->in,
                                         mcode_transmitter_read(w->transmitter, w->in, PIECE),
                                         w->out));
    deliver(w, mcode_channel_flush(w->channel, w->out));

    for (size_t i = 0; i < w->point->receiver_count; i++) {
        mcode_packet_checker_finish(&w->checkers[i], &tallies[i]);
        tallies[i].sums[MCODE_SNR_DB_SUM] += w->snr_db;
    }
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    const mcode_channel_config config = mcode_draw_channel(&w->config, random);
    mcode_channel_restart(w->channel, &config, NULL);
    pass_packet(w, random, tallies);
}

void mcode_link_trial_through(void *memory, const mcode_channel_config *channel, double snr_db,
                              mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    mcode_channel_restart(w->channel, channel, NULL);
    const double chip_energy =
        w->config.signal_power * mcode_channel_power_gain(w->channel) * channel->samples_per_chip;
    mcode_channel_set_noise_variance(w->channel, chip_energy / mcode_from_db(snr_db), NULL);
    pass_packet(w, random, tallies);
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)point, (void)receiver;
    values[0] = tally->sums[MCODE_SNR_DB_SUM] / tally->clusters;
    values[1] = tally->sums[MCODE_HEADERS_LOST];
    values[2] = tally->sums[MCODE_WRONG_PAYLOADS];
}

const mcode_experiment mcode_link_experiment = {receiver_names, extra_columns,  false,
                                                plan,           sizeof(worker), set_up,
                                                release,        trial,          .extras = extras};
