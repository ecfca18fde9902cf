/* Burst Sync on frames of 8192 chips back to back, beside the packet receiver on its own bursts.
 * Both have the same offsets and chip SNR. */
#include "base/numeric.h"
#include "base/random.h"
#include "bench.h"

#include <multicode/channel.h>
#include <multicode/sync.h>

#include <stdlib.h>

enum { FRAMES = 48, FRAME_CHIPS = 8192, ROOM = FRAMES * 3 * FRAME_CHIPS };

typedef struct {
    mcode_workload packets;
    mcode_burst_sync *sync;
    mcode_complex chips[FRAME_CHIPS];
    mcode_complex clean[ROOM];
    mcode_complex samples[ROOM];
    size_t count;
    size_t good_frames;
} job;

static void check_frame(void *context, const mcode_frame_report *report)
{
    enum { CHECKED = 256 };
    job *j = context;
    size_t right = 0;
    for (size_t n = 0; report->frame.chips && n < CHECKED; n++)
        right += crealf(report->frame.chips[n] * conjf(j->chips[n])) > 0;
    j->good_frames += right > CHECKED * 9 / 10;
}

static double receive_frames(void *context)
{
    job *j = context;
    j->good_frames = 0;
    mcode_burst_sync_push(j->sync, (const mcode_complex *[]){j->samples}, j->count);
    mcode_burst_sync_flush(j->sync);
    require(j->good_frames == FRAMES, "Burst Sync delivers what was sent");
    return (double)j->count;
}

static double receive_packets(void *context)
{
    job *j = context;
    require(mcode_workload_receive(&j->packets, 1), "the receiver delivers what was sent");
    return (double)j->packets.count;
}

static void send_frames(job *j)
{
    const mcode_framer_config config = mcode_framer_defaults();
    mcode_framer *framer = mcode_framer_create(&config, NULL);
    mcode_random random = mcode_random_keyed(1, 0);
    for (size_t n = 0; n < FRAME_CHIPS; n++)
        j->chips[n] = mcode_complex_of(1, 1) *
                      mcode_phasor(MCODE_PI / 2 * (double)(mcode_random_bits(&random) >> 62));
    for (size_t i = 0; i < FRAMES; i++) {
        const mcode_frame frame = {j->chips, FRAME_CHIPS, .start = i * FRAME_CHIPS};
        require(framer && mcode_framer_load(framer, &frame, NULL), "the frame is taken");
        j->count += mcode_framer_read(framer, j->clean + j->count, ROOM - j->count);
    }

    const mcode_workload_kind *kind = &j->packets.kind;
    const double bits_per_sample = 8.0 * MCODE_WORKLOAD_BYTES / (double)j->packets.burst_samples;
    mcode_channel_config air = mcode_channel_defaults();
    air.cfo = kind->cfo;
    air.clock_ppm = kind->clock_ppm;
    air.noise_variance =
        mcode_framer_power(framer) / bits_per_sample / mcode_from_db(kind->ebn0_db);
    mcode_channel *channel = mcode_channel_create(&air, NULL);
    require(channel, "the channel is created");
    j->count =
        mcode_channel_process(channel, j->clean, j->count + 512, (mcode_complex *[]){j->samples});
    mcode_channel_destroy(channel);
    mcode_framer_destroy(framer);
}

rates job_burst_sync(void)
{
    job *j = bench_memory(1, sizeof *j);
    start_workload(&j->packets, "mdmc", 1);
    send_frames(j);
    mcode_sync_config config = mcode_sync_defaults();
    config.on_frame = check_frame;
    config.context = j;
    j->sync = mcode_burst_sync_create(&config, NULL);
    require(j->sync, "Burst Sync is created");
    const rates measured =
        race((contender){.work = receive_frames}, (contender){.work = receive_packets}, j);
    mcode_burst_sync_destroy(j->sync);
    mcode_workload_release(&j->packets);
    free(j);
    return measured;
}
