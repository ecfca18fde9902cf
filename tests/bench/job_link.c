/* Whole receivers and transmitters at two samples a chip, each with its own bursts. */
#include "base/numeric.h"
#include "base/random.h"
#include "bench.h"
#include "dsp/vectors.h"

#include <liquid/liquid.h>
#include <multicode/channel.h>

#include <stdlib.h>
#include <string.h>

enum { ROOM = 1 << 20, PEER_BYTES = 32, PEER_PACKETS = 8, PEER_NOISE = 1 << 16 };

typedef struct {
    mcode_workload ours;
    mcode_complex clean[ROOM];
    mcode_complex samples[ROOM]; /* the peer's */
    size_t count;
    size_t packets;
    size_t delivered;
    dsssframegen generator;
    dsssframesync synchronizer;
} job;

/* NOLINTNEXTLINE(readability-non-const-parameter): liquid-dsp fixes the signature. */
static int on_frame(unsigned char *header, int header_valid, unsigned char *payload,
                    unsigned length, int valid, framesyncstats_s stats, void *context)
{
    (void)header, (void)header_valid, (void)stats;
    job *j = context;
    j->delivered +=
        valid && length == PEER_BYTES && memcmp(payload, j->ours.payload, PEER_BYTES) == 0;
    return 0;
}

/* The receiver goes deaf after about a hundred frames, and a reset does not help. */
static void renew_peer(void *context)
{
    job *j = context;
    if (j->generator) {
        dsssframegen_destroy(j->generator);
        dsssframesync_destroy(j->synchronizer);
    }
    j->generator = dsssframegen_create(
        &(dsssframegenprops_s){LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE});
    j->synchronizer = dsssframesync_create(on_frame, j);
}

static double we_receive(void *context)
{
    return receive_for_long(&((job *)context)->ours);
}

static double peer_receives(void *context)
{
    job *j = context;
    j->delivered = 0;
    dsssframesync_execute(j->synchronizer, j->samples, (unsigned)j->count);
    require(j->delivered == j->packets, "liquid-dsp delivers what was sent");
    return (double)j->count;
}

/* Back to back, for the receiver to check afterwards. */
static double we_send(void *context)
{
    mcode_workload *load = &((job *)context)->ours;
    size_t count = 0;
    for (size_t i = 0; i < load->packets; i++)
        count += mcode_workload_send(load, load->samples + count);
    return (double)count;
}

/* It tells of a frame's end only by the call, so short calls waste the least. */
static double peer_sends(void *context)
{
    job *j = context;
    j->count = 0;
    for (j->packets = 0; j->packets < PEER_PACKETS; j->packets++) {
        dsssframegen_assemble(j->generator, j->ours.payload, j->ours.payload, PEER_BYTES);
        for (int done = 0; !done && j->count + 1024 < ROOM; j->count += 64)
            done = dsssframegen_write_samples(j->generator, j->clean + j->count, 64);
    }
    return (double)j->count;
}

/* The peer needs an Eb/N0 above 22 dB, and is spared the clock offset. */
static void pass_peers_channel(job *j)
{
    mcode_channel_config config = mcode_channel_defaults();
    config.cfo = workload_named("mdmc").cfo;
    config.noise_variance =
        mcode_energy(j->clean, j->count) / (8.0 * PEER_BYTES * PEER_PACKETS) / mcode_from_db(35);
    mcode_channel *channel = mcode_channel_create(&config, NULL);
    require(channel, "the channel is created");
    j->count =
        mcode_channel_process(channel, j->clean, j->count + 1000, (mcode_complex *[]){j->samples});
    mcode_channel_destroy(channel);
}

static job *start(const char *workload)
{
    job *j = bench_memory(1, sizeof *j);
    start_workload(&j->ours, workload, 1);
    renew_peer(j);
    return j;
}

static rates finish(job *j, rates measured)
{
    mcode_workload_release(&j->ours);
    dsssframegen_destroy(j->generator);
    dsssframesync_destroy(j->synchronizer);
    free(j);
    return measured;
}

static rates race_receivers(job *j)
{
    return finish(j, race((contender){.work = we_receive},
                          (contender){.work = peer_receives, .prepare = renew_peer}, j));
}

rates job_receive(const job_setting *setting)
{
    job *j = start(setting->workload);
    peer_sends(j);
    pass_peers_channel(j);
    return race_receivers(j);
}

rates job_rx_idle(void)
{
    job *j = start("noise");
    j->count = PEER_NOISE;
    memcpy(j->samples, j->ours.samples, PEER_NOISE * sizeof *j->samples);
    return race_receivers(j);
}

rates job_tx(void)
{
    job *j = start("mdmc");
    const rates measured = race((contender){.work = we_send},
                                (contender){.work = peer_sends, .prepare = renew_peer}, j);
    we_receive(j);
    pass_peers_channel(j);
    peer_receives(j);
    return finish(j, measured);
}
