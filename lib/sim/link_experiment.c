#include "sim/link_experiment.h"

#include "base/error.h"
#include "base/numeric.h"
#include "channel/level.h"

#include <multicode/receiver.h>

#include <stdlib.h>
#include <string.h>

enum {
    PIECE = 8192,
    MOST_LEAD_CHIPS = 2048,      /* a hop of the long profile's search; the deep ones' are longer */
    REFERENCE_SAMPLES = 1 << 17, /* of bursts, from which the mean energy is taken */
};

static const char *const receiver_names[] = {"auto", "ml",   "sml",  "plain",
                                             "rake", "mlse", "mmse", NULL};

enum { SNR_DB, HEADERS_LOST, WRONG_PAYLOADS };
static const char *const extra_columns[] = {"snr_db", "headers_lost", "wrong_payloads", NULL};

typedef struct {
    mcode_receiver *receiver;
    const mcode_packet *sent;
    bool found;
    bool delivered;
    size_t wrong;
} listener;

typedef struct {
    const mcode_point *point;
    mcode_channel_config config;
    double snr_db;
    mcode_transmitter *transmitter;
    mcode_channel *channel;
    listener listeners[MCODE_MAX_RECEIVERS];
    mcode_packet packet;
    uint8_t payload[MCODE_MAX_PACKET_BYTES];
    mcode_complex in[PIECE];
    mcode_complex *out[MCODE_MAX_ANTENNAS];
} worker;

static void judge(void *context, const mcode_burst *burst)
{
    listener *l = context;
    const mcode_packet *packet = &burst->packet;
    const bool same_header =
        packet->sequence == l->sent->sequence && packet->byte_count == l->sent->byte_count;
    const bool right = burst->ok && same_header &&
                       memcmp(packet->payload, l->sent->payload, packet->byte_count) == 0;
    l->found |= same_header;
    l->delivered |= right;
    l->wrong += burst->ok && !right;
}

static bool load_packet(worker *w, mcode_random *random, mcode_error *error)
{
    w->packet.sequence = (uint32_t)(mcode_random_bits(random) % MCODE_SEQUENCE_MODULUS);
    for (size_t i = 0; i < w->packet.byte_count; i++)
        w->payload[i] = (uint8_t)mcode_random_bits(random);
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
    for (int antenna = 0; antenna < w->config.antennas; antenna++) {
        w->out[antenna] = mcode_allocate(mcode_channel_max_output(w->channel, PIECE),
                                         sizeof(mcode_complex), error);
        if (!w->out[antenna])
            return false;
    }
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        mcode_receiver_config config = mcode_receiver_defaults();
        config.samples_per_chip = w->config.samples_per_chip;
        config.antennas = w->config.antennas;
        config.receiver = receiver_names[w->point->receivers[i]];
        config.max_cfo = MCODE_CLAMP(fabs(w->config.cfo), config.max_cfo, MCODE_MAX_CFO);
        config.on_burst = judge;
        config.context = &w->listeners[i];
        w->listeners[i].receiver = mcode_receiver_create(&config, error);
        if (!w->listeners[i].receiver)
            return false;
    }
    return true;
}

static void release(void *memory)
{
    worker *w = memory;
    mcode_transmitter_destroy(w->transmitter);
    mcode_channel_destroy(w->channel);
    for (size_t i = 0; i < MCODE_MAX_RECEIVERS; i++)
        mcode_receiver_destroy(w->listeners[i].receiver);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++)
        free(w->out[antenna]);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    const mcode_link_scenario *scenario = point->settings;
    *made = (mcode_trial_plan){8 * (size_t)scenario->packet_bytes, 4};
    mcode_transmitter *transmitter = mcode_transmitter_create(&scenario->transmitter, error);
    const bool valid =
        transmitter &&
        mcode_check_range("with these settings, --packet-bytes", scenario->packet_bytes, 1,
                          (double)mcode_transmitter_max_bytes(transmitter), error);
    mcode_transmitter_destroy(transmitter);
    return valid;
}

static void deliver(const worker *w, size_t count)
{
    for (size_t i = 0; i < w->point->receiver_count; i++)
        mcode_receiver_push(w->listeners[i].receiver, (const mcode_complex *const *)w->out, count);
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    mcode_channel_config config = w->config;
    config.seed = mcode_random_bits(random);
    config.cfo *= 2 * mcode_random_uniform(random) - 1;
    config.clock_ppm *= 2 * mcode_random_uniform(random) - 1;
    config.delay_chips *= mcode_random_uniform(random);
    mcode_channel_restart(w->channel, &config, NULL);
    load_packet(w, random, NULL);
    for (size_t i = 0; i < w->point->receiver_count; i++)
        w->listeners[i] = (listener){.receiver = w->listeners[i].receiver, .sent = &w->packet};

    const size_t lead =
        (size_t)(mcode_random_uniform(random) * MOST_LEAD_CHIPS * config.samples_per_chip);
    memset(w->in, 0, sizeof w->in);
    for (size_t done = 0; done < lead; done += PIECE)
        deliver(w, mcode_channel_process(w->channel, w->in, MCODE_MIN(lead - done, (size_t)PIECE),
                                         w->out));
    while (mcode_transmitter_remaining(w->transmitter) > 0)
        deliver(w, mcode_channel_process(w->channel, w->in,
                                         mcode_transmitter_read(w->transmitter, w->in, PIECE),
                                         w->out));
    deliver(w, mcode_channel_flush(w->channel, w->out));

    const size_t bits = 8 * w->packet.byte_count;
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        const listener *l = &w->listeners[i];
        mcode_receiver_flush(l->receiver);
        mcode_tally_add_clusters(&tallies[i], 1, (mcode_counts){.bits = bits, .frames = 1});
        if (!l->delivered)
            mcode_tally_add_errors(&tallies[i], (mcode_counts){.bits = bits / 2, .frames = 1});
        tallies[i].sums[SNR_DB] += w->snr_db;
        tallies[i].sums[HEADERS_LOST] += !l->found;
        tallies[i].sums[WRONG_PAYLOADS] += (double)l->wrong;
    }
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)point, (void)receiver;
    values[SNR_DB] = tally->sums[SNR_DB] / tally->clusters;
    values[HEADERS_LOST] = tally->sums[HEADERS_LOST];
    values[WRONG_PAYLOADS] = tally->sums[WRONG_PAYLOADS];
}

const mcode_experiment mcode_link_experiment = {
    receiver_names, extra_columns, false, plan, sizeof(worker), set_up, release, trial, extras};
