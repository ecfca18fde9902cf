/* Other packet modems at their best settings, by the payload that they decode in a second and by
 * the Eb/N0 at which they lose a tenth of it. They are spared all offsets, and we are not. */
#include "base/numeric.h"
#include "base/random.h"
#include "bench.h"
#include "dsp/vectors.h"

#include <codec2/freedv_api.h>
#include <liquid/liquid.h>

#include <stdlib.h>
#include <string.h>

#define CLEAR_EBN0_DB 16.0
#define LOST_SHARE 0.1

enum { ROOM = 1 << 22, MOST_BYTES = 512, BISECTIONS = 6, OUR_PACKETS = 200 };

typedef struct job job;

typedef struct {
    size_t bytes;
    size_t packets; /* for a measurement of losses */
    void (*send)(job *j);
    void (*receive)(job *j);
    flexframegenprops_s flexframe;
} peer_modem;

struct job {
    const peer_modem *peer;
    size_t packets;
    size_t gap; /* samples between two frames. They help to find them, and cost time */
    size_t count;
    size_t delivered;
    uint8_t payload[MOST_BYTES];
    mcode_workload ours;
    mcode_complex clean[ROOM];
    mcode_complex samples[ROOM];
};

/* Otherwise it has its own code, which is slower, but reaches further than none. */
static bool has_header_like_payload(const job *j)
{
    return j->gap == 0 || j->peer->flexframe.fec0 != LIQUID_FEC_NONE;
}

static void flexframe_sends(job *j)
{
    flexframegenprops_s properties = j->peer->flexframe;
    flexframegen generator = flexframegen_create(&properties);
    flexframegen_set_header_len(generator, 0);
    if (has_header_like_payload(j))
        flexframegen_set_header_props(generator, &properties);
    for (size_t i = 0; i < j->packets; i++, j->count += j->gap) {
        flexframegen_assemble(generator, NULL, j->payload, (unsigned)j->peer->bytes);
        for (int done = 0; !done; j->count += 16)
            done = flexframegen_write_samples(generator, j->clean + j->count, 16);
    }
    j->count += 1024;
    flexframegen_destroy(generator);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): liquid-dsp fixes the signature. */
static int on_frame(unsigned char *header, int header_valid, unsigned char *payload,
                    unsigned length, int valid, framesyncstats_s stats, void *context)
{
    (void)header, (void)header_valid, (void)stats;
    job *j = context;
    j->delivered += valid && length == j->peer->bytes && memcmp(payload, j->payload, length) == 0;
    return 0;
}

static void flexframe_receives(job *j)
{
    flexframegenprops_s properties = j->peer->flexframe;
    flexframesync synchronizer = flexframesync_create(on_frame, j);
    flexframesync_set_header_len(synchronizer, 0);
    if (has_header_like_payload(j))
        flexframesync_set_header_props(synchronizer, &properties);
    flexframesync_decode_header_soft(synchronizer, properties.fec0 != LIQUID_FEC_NONE);
    flexframesync_decode_payload_soft(synchronizer, properties.fec0 != LIQUID_FEC_NONE);
    flexframesync_execute(synchronizer, j->samples, (unsigned)j->count);
    flexframesync_destroy(synchronizer);
}

/* Its samples are real audio. One burst holds all packets, which spares it their preambles. */
static void datac1_sends(job *j)
{
    struct freedv *sender = freedv_open(FREEDV_MODE_DATAC1);
    short *audio = bench_memory(ROOM, sizeof *audio);
    const unsigned crc = freedv_gen_crc16(j->payload, (int)j->peer->bytes);
    j->payload[j->peer->bytes] = (uint8_t)(crc >> 8);
    j->payload[j->peer->bytes + 1] = (uint8_t)crc;
    freedv_set_clip(sender, 0);
    j->count = 2000;
    j->count += (size_t)freedv_rawdatapreambletx(sender, audio + j->count);
    for (size_t i = 0; i < j->packets;
         i++, j->count += (size_t)freedv_get_n_tx_modem_samples(sender))
        freedv_rawdatatx(sender, audio + j->count, j->payload);
    j->count += 4000;
    for (size_t n = 0; n < j->count; n++)
        j->clean[n] = (float)audio[n] / 2;
    free(audio);
    freedv_close(sender);
}

static void datac1_receives(job *j)
{
    struct freedv *receiver = freedv_open(FREEDV_MODE_DATAC1);
    short *audio = bench_memory((size_t)freedv_get_n_max_modem_samples(receiver), sizeof *audio);
    freedv_set_frames_per_burst(receiver, (int)j->packets);
    for (size_t done = 0, count; done + (count = (size_t)freedv_nin(receiver)) <= j->count;
         done += count) {
        uint8_t bytes[MOST_BYTES];
        for (size_t n = 0; n < count; n++)
            audio[n] = (short)MCODE_CLAMP(crealf(j->samples[done + n]), -32767, 32767);
        j->delivered += freedv_rawdatarx(receiver, bytes, audio) > 0 &&
                        memcmp(bytes, j->payload, j->peer->bytes) == 0;
    }
    free(audio);
    freedv_close(receiver);
}

static const peer_modem modems[] = {
    [PEER_UNCODED_FLEXFRAME] = {256,
                                200,
                                flexframe_sends,
                                flexframe_receives,
                                {LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE,
                                 LIQUID_MODEM_QPSK}},
    [PEER_CODED_FLEXFRAME] = {256,
                              100,
                              flexframe_sends,
                              flexframe_receives,
                              {LIQUID_CRC_32, LIQUID_FEC_GOLAY2412, LIQUID_FEC_NONE,
                               LIQUID_MODEM_BPSK}},
    [PEER_DATAC1] = {510, 40, datac1_sends, .receive = datac1_receives},
};

static job *start(packet_peer peer, bool is_for_speed)
{
    job *j = bench_memory(1, sizeof *j);
    mcode_random random = mcode_random_keyed(2, 0);
    for (size_t i = 0; i < MOST_BYTES; i++)
        j->payload[i] = (uint8_t)mcode_random_bits(&random);
    j->peer = &modems[peer];
    j->packets = j->peer->packets / (is_for_speed ? 4 : 1);
    j->gap = is_for_speed ? 0 : 512;
    j->peer->send(j);
    return j;
}

static void add_noise(job *j, double ebn0_db)
{
    mcode_random random = mcode_random_keyed(3, 0);
    const double bits = 8 * (double)(j->peer->bytes * j->packets);
    memcpy(j->samples, j->clean, j->count * sizeof *j->samples);
    mcode_random_add_noise(
        &random, (float)(mcode_energy(j->clean, j->count) / bits / mcode_from_db(ebn0_db)),
        j->samples, j->count);
}

static double we_deliver(void *context)
{
    mcode_workload *load = &((job *)context)->ours;
    receive_for_long(load);
    return 8 * (double)(load->delivered * load->payload_bytes);
}

static double peer_delivers(void *context)
{
    job *j = context;
    j->delivered = 0;
    j->peer->receive(j);
    require(j->delivered == j->packets, "the peer delivers what was sent");
    return 8 * (double)(j->delivered * j->peer->bytes);
}

rates job_payload(const job_setting *setting)
{
    job *j = start(setting->peer, true);
    add_noise(j, CLEAR_EBN0_DB);
    start_workload(&j->ours, setting->workload, 1);
    const rates measured =
        race((contender){.work = we_deliver}, (contender){.work = peer_delivers}, j);
    mcode_workload_release(&j->ours);
    free(j);
    return measured;
}

static double peer_loses(job *j, double ebn0_db)
{
    add_noise(j, ebn0_db);
    j->delivered = 0;
    j->peer->receive(j);
    return 1 - (double)j->delivered / (double)j->packets;
}

static double we_lose(job *j, double ebn0_db)
{
    mcode_workload_kind kind = j->ours.kind;
    mcode_workload load;
    kind.ebn0_db = ebn0_db;
    kind.packets = OUR_PACKETS;
    require(mcode_workload_init(&load, &kind, 1, NULL), "the workload is made");
    mcode_workload_receive(&load, 1);
    mcode_workload_release(&load);
    return 1 - (double)load.delivered / OUR_PACKETS;
}

static double needed_ebn0_db(job *j, double (*loses)(job *, double))
{
    double low = 0;
    double high = 12.8;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;
        *(loses(j, middle) > LOST_SHARE ? &low : &high) = middle;
    }
    require(low > 0 && high < 12.8, "the Eb/N0 lies within the search");
    return (low + high) / 2;
}

rates job_ebn0(const job_setting *setting)
{
    job *j = start(setting->peer, false);
    start_workload(&j->ours, setting->workload, 1);
    const rates measured = {needed_ebn0_db(j, we_lose), needed_ebn0_db(j, peer_loses)};
    mcode_workload_release(&j->ours);
    free(j);
    return measured;
}
