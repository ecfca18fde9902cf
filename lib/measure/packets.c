/* The link's own packets, whose sequence numbers are their bursts'. */
#include "base/error.h"
#include "base/numeric.h"
#include "link/burst_report.h"
#include "measure/bursts.h"
#include "sim/packet_checker.h"
#include "sync/offset_range.h"

#include <stdlib.h>
#include <string.h>

#define LATEST_ECHO (2.0 * MCODE_RESPONSE_REACH) /* chips, of any path that is reported */

_Static_assert((int)MCODE_MAX_PATHS <= (int)MCODE_LINK_TAPS, "a kept channel holds them");

typedef struct {
    struct packet_bursts *owner;
    mcode_receiver *receiver;
} listener;

typedef struct packet_bursts {
    mcode_bursts base;
    mcode_link_scenario scenario;
    mcode_transmitter *transmitter;
    mcode_packet packet;
    uint8_t payload[MCODE_MAX_PACKET_BYTES];
    listener listeners[MCODE_MAX_RECEIVERS];
    mcode_point point;
    void *simulator; /* the experiment's worker */
} packet_bursts;

static void draw_packet(packet_bursts *self, uint32_t number)
{
    mcode_random random =
        mcode_random_keyed(self->base.plan->seed, number % MCODE_MAX_LEVEL_BURSTS);
    mcode_draw_packet(&self->packet, self->payload, &random);
    self->packet.sequence = number;
}

static double load(mcode_bursts *base, uint32_t number)
{
    packet_bursts *self = (packet_bursts *)base;
    draw_packet(self, number);
    mcode_transmitter_load(self->transmitter, &self->packet, NULL);
    return 1;
}

static size_t read_burst(mcode_bursts *base, mcode_complex *samples, size_t room)
{
    return mcode_transmitter_read(((packet_bursts *)base)->transmitter, samples, room);
}

static bool set_up(mcode_bursts *base, mcode_error *error)
{
    static const mcode_path latest = {LATEST_ECHO, 1};
    packet_bursts *self = (packet_bursts *)base;
    const mcode_measure_plan *plan = base->plan;
    mcode_link_scenario *scenario = &self->scenario;
    *scenario = *(const mcode_link_scenario *)plan->point.settings;
    scenario->channel.antennas = MCODE_MAX(plan->antennas, 1);
    scenario->channel.cfo = fmin(plan->max_cfo, MCODE_BAND_CFO);
    scenario->channel.paths[0] = &latest;
    scenario->channel.path_count[0] = 1;
    self->packet = (mcode_packet){self->payload, .byte_count = (size_t)scenario->packet_bytes};

    mcode_transmitter_config config = scenario->transmitter;
    config.rate_ratio = plan->samples_per_chip;
    config.offset = plan->offset;
    config.amplitude = plan->amplitude > 0 ? plan->amplitude : 1;
    if (!mcode_check_link_scenario(scenario, error))
        return false;
    self->transmitter = mcode_transmitter_create(&config, error);
    if (!self->transmitter)
        return false;
    load(base, 0);
    const double samples = (double)mcode_transmitter_remaining(self->transmitter);
    base->power = mcode_drain_power(self->transmitter);
    base->axis_over_snr_db =
        mcode_to_db((samples / plan->samples_per_chip - MCODE_BURST_OVERHANG_CHIPS) /
                    (8 * scenario->packet_bytes));
    self->point = plan->point;
    self->point.settings = scenario;
    self->simulator = mcode_allocate(1, plan->experiment->worker_size, error);
    return self->simulator && plan->experiment->set_up(self->simulator, &self->point, error);
}

static void release(mcode_bursts *base)
{
    packet_bursts *self = (packet_bursts *)base;
    mcode_transmitter_destroy(self->transmitter);
    for (size_t i = 0; i < MCODE_MAX_RECEIVERS; i++)
        mcode_receiver_destroy(self->listeners[i].receiver);
    if (self->simulator)
        base->plan->experiment->release(self->simulator);
    free(self->simulator);
}

static void note_burst(mcode_measure_results *results, const mcode_burst *burst)
{
    const uint32_t number = burst->packet.sequence;
    mcode_met_channel *channel =
        mcode_level_add_channel(mcode_results_add_burst(results, number, burst), number, burst);
    for (size_t antenna = 0; channel && antenna < burst->antennas; antenna++) {
        channel->path_count = burst->path_count;
        memcpy(channel->paths[antenna], burst->paths[antenna],
               burst->path_count * sizeof(mcode_path));
    }
}

/* All receivers read the headers alike, so the first tells of the channel. */
static void take_burst(void *context, const mcode_burst *burst)
{
    packet_bursts *self = ((const listener *)context)->owner;
    const size_t place = (size_t)((const listener *)context - self->listeners);
    const mcode_transmitter_config *sender = &self->scenario.transmitter;
    mcode_measure_results *results = self->base.results;
    const mcode_packet *packet = &burst->packet;
    if (packet->first) /* an announcement */
        return;
    if (packet->byte_count != self->packet.byte_count || burst->user != sender->user ||
        strcmp(burst->mode, sender->mode) != 0) {
        results->foreign += place == 0;
        return;
    }
    if (place == 0)
        note_burst(results, burst);
    draw_packet(self, packet->sequence);
    const size_t errors = mcode_payload_bit_errors(&self->packet, burst);
    mcode_tally *tally = &results->levels[packet->sequence / MCODE_MAX_LEVEL_BURSTS].tallies[place];
    mcode_tally_add_clusters(tally, 1, (mcode_counts){8 * packet->byte_count, 1, 0});
    mcode_tally_add_errors(tally, (mcode_counts){errors, !burst->ok || errors > 0, 0});
    tally->sums[MCODE_WRONG_PAYLOADS] += burst->ok && errors > 0;
    tally->sums[MCODE_SNR_DB_SUM] += burst->snr_db;
}

static bool listen_for_packets(mcode_bursts *base, bool mirrored, mcode_error *error)
{
    packet_bursts *self = (packet_bursts *)base;
    const mcode_measure_plan *plan = base->plan;
    for (size_t i = 0; i < plan->point.receiver_count; i++) {
        mcode_receiver_config config = mcode_link_receiver_config(
            &self->scenario, plan->experiment->receivers[plan->point.receivers[i]], 1);
        config.samples_per_chip = plan->samples_per_chip;
        config.max_cfo = plan->max_cfo;
        config.offset = plan->offset;
        config.mirrored = mirrored;
        config.on_burst = take_burst;
        config.context = &self->listeners[i];
        mcode_receiver_destroy(self->listeners[i].receiver);
        self->listeners[i] = (listener){self, mcode_receiver_create(&config, error)};
        if (!self->listeners[i].receiver)
            return false;
    }
    return true;
}

static void push(mcode_bursts *base, const mcode_complex *const *samples, size_t count)
{
    const listener *listeners = ((packet_bursts *)base)->listeners;
    for (size_t i = 0; i < base->plan->point.receiver_count; i++) {
        if (samples)
            mcode_receiver_push(listeners[i].receiver, samples, count);
        else
            mcode_receiver_flush(listeners[i].receiver);
    }
}

static void simulate(mcode_bursts *base, const mcode_met_channel *channel, mcode_random *random,
                     mcode_tally *tallies)
{
    const packet_bursts *self = (packet_bursts *)base;
    mcode_channel_config config = mcode_draw_channel(&self->scenario.channel, random);
    config.cfo = remainder(channel->cfo, 2 * MCODE_BAND_CFO); /* It is that in its band. */
    config.clock_ppm = channel->clock_ppm;
    for (int antenna = 0; antenna < config.antennas; antenna++) {
        config.paths[antenna] = channel->paths[antenna];
        config.path_count[antenna] = channel->path_count;
    }
    mcode_link_trial_through(self->simulator, &config, channel->snr_db, random, tallies);
}

/* As in the simulator, such a packet is lost, with half its bits. */
static void add_lost(const mcode_bursts *base, uint64_t sent, mcode_tally *tally)
{
    const size_t bits = 8 * ((const packet_bursts *)base)->packet.byte_count;
    const double mean_snr_db = tally->sums[MCODE_SNR_DB_SUM] / tally->clusters;
    while (tally->clusters < (double)sent) {
        mcode_tally_add_clusters(tally, 1, (mcode_counts){bits, 1, 0});
        mcode_tally_add_errors(tally, (mcode_counts){bits / 2, 1, 0});
        tally->sums[MCODE_HEADERS_LOST]++;
        tally->sums[MCODE_SNR_DB_SUM] += mean_snr_db;
    }
}

const mcode_bursts_kind mcode_packet_bursts = {
    sizeof(packet_bursts), set_up, release,  load,    read_burst,
    listen_for_packets,    push,   simulate, add_lost};
