/* Whole receivers at two samples a chip, each on its own bursts back to back, or both on noise. */
#include "base/numeric.h"
#include "base/random.h"
#include "bench.h"

#include <liquid/liquid.h>
#include <multicode/channel.h>
#include <multicode/receiver.h>

#include <stdlib.h>
#include <string.h>

enum {
    ROOM = 1 << 21,
    OUR_BYTES = 256,
    OUR_PACKETS = 60,
    PEER_BYTES = 32,
    PEER_PACKETS = 8,
    PIECE = 4096
};

typedef struct {
    mcode_complex samples[ROOM];
    size_t count;
    size_t packets;
} recording;

typedef struct {
    recording ours;
    recording peers;
    mcode_complex clean[ROOM];
    uint8_t payload[OUR_BYTES];
    size_t delivered;
    mcode_receiver *receiver;
    dsssframesync peer_receiver;
} job;

static void on_burst(void *context, const mcode_burst *burst)
{
    job *j = context;
    j->delivered += burst->ok && memcmp(burst->packet.payload, j->payload, OUR_BYTES) == 0;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): liquid-dsp fixes the signature. */
static int on_frame(unsigned char *header, int header_valid, unsigned char *payload,
                    unsigned length, int valid, framesyncstats_s stats, void *context)
{
    (void)header, (void)header_valid, (void)stats;
    job *j = context;
    j->delivered += valid && length == PEER_BYTES && memcmp(payload, j->payload, PEER_BYTES) == 0;
    return 0;
}

static double ours(void *context)
{
    job *j = context;
    j->delivered = 0;
    for (size_t done = 0; done < j->ours.count; done += PIECE)
        mcode_receiver_push(j->receiver, (const mcode_complex *[]){j->ours.samples + done},
                            MCODE_MIN(j->ours.count - done, PIECE));
    require(j->delivered == j->ours.packets, "our receiver delivers what was sent");
    return (double)j->ours.count;
}

/* It goes deaf after about a hundred frames, and a reset does not help. */
static void renew_peer(void *context)
{
    job *j = context;
    if (j->peer_receiver)
        dsssframesync_destroy(j->peer_receiver);
    j->peer_receiver = dsssframesync_create(on_frame, j);
}

static double peer(void *context)
{
    job *j = context;
    j->delivered = 0;

    dsssframesync_execute(j->peer_receiver, j->peers.samples, (unsigned)j->peers.count);
    require(j->delivered == j->peers.packets, "liquid-dsp delivers what was sent");
    return (double)j->peers.count;
}

static void pass_channel(const job *j, size_t count, double bits, double ebn0_db, recording *made)
{
    double energy = 0;
    for (size_t n = 0; n < count; n++)
        energy += mcode_power(j->clean[n]);
    mcode_channel_config config = mcode_channel_defaults();
    config.cfo = 0.03;
    config.clock_ppm = made == &j->ours ? 30 : 0; /* the peer is spared this */
    config.noise_variance = energy / bits / mcode_from_db(ebn0_db);
    mcode_channel *channel = mcode_channel_create(&config, NULL);
    require(channel, "the channel is created");
    made->count =
        mcode_channel_process(channel, j->clean, count, (mcode_complex *[]){made->samples});
    mcode_channel_destroy(channel);
}

static void make_our_bursts(job *j)
{
    const mcode_transmitter_config config = mcode_transmitter_defaults();
    mcode_transmitter *transmitter = mcode_transmitter_create(&config, NULL);
    require(transmitter, "the transmitter is created");
    size_t count = 0;
    for (uint32_t i = 0; i < OUR_PACKETS; i++) {
        mcode_transmitter_load(transmitter, &(mcode_packet){j->payload, OUR_BYTES, .sequence = i},
                               NULL);
        count += mcode_transmitter_read(transmitter, j->clean + count, ROOM - count);
    }
    mcode_transmitter_destroy(transmitter);
    j->ours.packets = OUR_PACKETS;
    pass_channel(j, count, 8.0 * OUR_BYTES * OUR_PACKETS, 10, &j->ours);
}

/* The peer needs an Eb/N0 above 22 dB. */
static void make_peer_frames(job *j)
{
    dsssframegenprops_s properties = {LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE};
    dsssframegen generator = dsssframegen_create(&properties);
    memset(j->clean, 0, sizeof j->clean);
    size_t count = 0;
    for (size_t i = 0; i < PEER_PACKETS; i++) {
        dsssframegen_assemble(generator, j->payload, j->payload, PEER_BYTES);
        for (int done = 0; !done && count + PIECE < ROOM; count += 2)
            done = dsssframegen_write_samples(generator, j->clean + count, 2);
    }
    dsssframegen_destroy(generator);
    j->peers.packets = PEER_PACKETS;
    pass_channel(j, count + 1000, 8.0 * PEER_BYTES * PEER_PACKETS, 35, &j->peers);
}

static rates run(bool busy)
{
    job *j = bench_memory(1, sizeof *j);
    mcode_random random = mcode_random_keyed(1, 0);
    for (size_t i = 0; i < OUR_BYTES; i++)
        j->payload[i] = (uint8_t)mcode_random_bits(&random);
    if (busy) {
        make_our_bursts(j);
        make_peer_frames(j);
    } else {
        j->ours.count = ROOM;
        j->peers.count = ROOM / 32;
        mcode_random_add_noise(&random, 1, j->ours.samples, ROOM);
        memcpy(j->peers.samples, j->ours.samples, sizeof j->peers.samples);
    }
    mcode_receiver_config config = mcode_receiver_defaults();
    config.on_burst = on_burst;
    config.context = j;
    j->receiver = mcode_receiver_create(&config, NULL);
    require(j->receiver, "the receiver is created");
    const rates measured =
        race((contender){.work = ours}, (contender){.work = peer, .prepare = renew_peer}, j);
    mcode_receiver_destroy(j->receiver);
    dsssframesync_destroy(j->peer_receiver);
    free(j);
    return measured;
}

rates job_rx_busy(void)
{
    return run(true);
}

rates job_rx_idle(void)
{
    return run(false);
}
