#include "sim/workload.h"

#include "base/error.h"
#include "base/numeric.h"
#include "base/random.h"
#include "channel/foreign_signal.h"
#include "dsp/vectors.h"
#include "io/sample_values.h"
#include "modem/chunk_decoder.h"
#include "modes/table.h"

#include <multicode/channel.h>

#include <stdlib.h>
#include <string.h>

enum { PIECE = 4096, NOISE_SAMPLES = 1 << 21, USER_STAGGER = 1001, TAIL = 512 };

#define RADIO_FORMAT ((mcode_sample_format){'i', 1, false, false})
#define SINGLE_USER .users = 1, .packets = 60, .cfo = 0.03, .clock_ppm = 30
#define GOOD_CLOCKS .cfo = 0.001, .clock_ppm = 2
#define SMEARED .paths = {{0, 0.407F}, {1, 0.815F}, {2, 0.407F}}

static const mcode_workload_kind special_kinds[] = {
    {"dsss-deep", "dsss", "k7", 64, 1, 3, 10, GOOD_CLOCKS},
    {"turbo", "dsss", "turbo-1/4", 2, SINGLE_USER, .ebn0_db = 3.5, .qpsk = true},
    {"fastest", "dsss", SINGLE_USER, .ebn0_db = 14, .preset = "fastest"},
    {"mdmc-echoes", "mdmc", SINGLE_USER, .ebn0_db = 10, SMEARED},
    {"mdmc-echoes-weak", "mdmc", SINGLE_USER, .ebn0_db = 5, SMEARED, .lost_share = 0.15},
    {"mdmc-failing", "mdmc", SINGLE_USER, .ebn0_db = 2.5, .lost_share = 0.95},
    {"dsss-echoes", "dsss", SINGLE_USER, .ebn0_db = 14,
     .paths = {{0, 1}, {2.4, 0.5F * I}, {11.7, -0.3F}}},
    {"mdmc-16", "mdmc", SINGLE_USER, .ebn0_db = 6, .code_count = 16},
    {"rtl-sdr", "mdmc", SINGLE_USER, .ebn0_db = 10, .radio_ratio = 2.4},
    {"hackrf", "mdmc", SINGLE_USER, .ebn0_db = 10, .radio_ratio = 4, .offset = 1},
    {"uplink-1", "uplink", NULL, 0, 1, 16, 14, GOOD_CLOCKS},
    {"uplink-coded", "uplink", "k7", 0, 1, 8, 10, GOOD_CLOCKS},
    {"uplink-8", "uplink", NULL, 0, 8, 8, 16, GOOD_CLOCKS},
    {"uplink-16", "uplink", NULL, 0, 16, 4, 18, GOOD_CLOCKS},
    /* A short preamble is 1024 samples. */
    {"false-preambles", "mdmc", NULL, 0, 1, 400, 10, 0.03, 30, .kept_samples = 1100},
};

bool mcode_workload_kind_at(size_t index, mcode_workload_kind *kind)
{
    const mcode_mode *mode;
    *kind = (mcode_workload_kind){"noise", "mdmc", .users = 1};
    for (unsigned number = 0; index > 0 && (mode = mcode_mode_numbered(number)); number++)
        if (mode->decide && --index == 0) /* so far above what it needs that no packet is lost */
            *kind = (mcode_workload_kind){mode->name, mode->name, SINGLE_USER,
                                          .ebn0_db = floor(mode->needed_ebn0_db + 6.75)};
    if (index > 0 && index <= MCODE_COUNT(special_kinds))
        *kind = special_kinds[index - 1];
    return index <= MCODE_COUNT(special_kinds);
}

static double samples_per_chip(const mcode_workload_kind *kind)
{
    return kind->radio_ratio > 0 ? kind->radio_ratio : 2;
}

static void load_packet(mcode_workload *load)
{
    mcode_transmitter_load(load->transmitter,
                           &(mcode_packet){load->payload, load->payload_bytes, 0, true, true},
                           NULL);
}

size_t mcode_workload_send(mcode_workload *load, mcode_complex *samples)
{
    load_packet(load);
    return mcode_transmitter_read(load->transmitter, samples, load->burst_samples);
}

static bool become_user(mcode_workload *load, int user, mcode_error *error)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = load->kind.mode;
    config.spreading_factor = load->kind.spreading_factor;
    config.fec = load->kind.fec;
    config.user = user;
    config.qpsk = load->kind.qpsk;
    config.code_count = MCODE_MAX(load->kind.code_count, config.code_count);
    config.rate_ratio = load->kind.radio_ratio;
    config.offset = load->kind.offset;
    load->payload_bytes = load->kind.preset
                              ? mcode_use_preset(&config, load->kind.preset, NULL)->packet_bytes
                              : MCODE_WORKLOAD_BYTES;
    mcode_transmitter_destroy(load->transmitter);
    load->transmitter = mcode_transmitter_create(&config, error);
    if (!load->transmitter)
        return false;
    load_packet(load);
    load->burst_samples = mcode_transmitter_remaining(load->transmitter);
    return true;
}

/* Adds this user's bursts, at the level that the noise of variance 1 calls for. */
static bool add_user(mcode_workload *load, int user, size_t stride, mcode_complex *burst,
                     mcode_error *error)
{
    const mcode_workload_kind *kind = &load->kind;
    mcode_channel_config config = mcode_channel_defaults();
    config.cfo = kind->cfo * cos(user);
    config.clock_ppm = kind->clock_ppm * cos(2 * user);
    config.samples_per_chip = samples_per_chip(kind);
    double gain = 0;
    for (size_t i = 0; i < MCODE_COUNT(kind->paths) && kind->paths[i].gain != 0; i++) {
        config.paths[0] = kind->paths;
        config.path_count[0] = i + 1;
        gain += mcode_power(kind->paths[i].gain);
    }
    mcode_channel *channel =
        become_user(load, user, error) ? mcode_channel_create(&config, error) : NULL;
    if (!channel)
        return false;
    const size_t count = mcode_workload_send(load, burst);
    const double energy =
        8 * (double)load->payload_bytes * mcode_from_db(kind->ebn0_db) / (gain > 0 ? gain : 1);
    mcode_scale(burst, (float)sqrt(energy / mcode_energy(burst, count)), burst, count);
    mcode_complex *sum = load->samples + (size_t)user * USER_STAGGER;
    for (size_t done = 0, taken; done < kind->packets * stride; done += taken) {
        mcode_complex passed[2 * PIECE];
        taken = MCODE_MIN(stride - done % stride, (size_t)PIECE);
        const size_t made = mcode_channel_process(channel, burst + done % stride, taken,
                                                  (mcode_complex *[]){passed});
        for (size_t n = 0; n < made; n++)
            *sum++ += passed[n];
    }
    mcode_channel_destroy(channel);
    return true;
}

static bool add_interference(mcode_workload *load, mcode_error *error)
{
    mcode_channel_config config = mcode_channel_defaults();
    mcode_signal_list list;
    mcode_foreign_signals band;
    mcode_arena arena = {0};
    config.interference = load->kind.interference;
    const bool is_made =
        mcode_signal_list_parse(&list, &config, error) &&
        (mcode_foreign_signals_init(&band, &arena) || mcode_arena_check(&arena, error));
    if (is_made) {
        mcode_foreign_signals_start(&band, &list, &config, 1);
        mcode_foreign_signals_add(&band, &load->samples, load->count);
    }
    mcode_arena_release(&arena);
    return is_made;
}

static void count_packet(void *context, const mcode_burst *burst)
{
    mcode_workload *load = context;
    load->delivered +=
        burst->ok && memcmp(burst->packet.payload, load->payload, load->payload_bytes) == 0;
}

bool mcode_workload_init(mcode_workload *load, const mcode_workload_kind *kind, int threads,
                         mcode_error *error)
{
    *load =
        (mcode_workload){*kind, .packets = kind->kept_samples ? 0 : kind->packets * kind->users};
    mcode_random random = mcode_random_keyed(1, 0);
    for (size_t i = 0; i < sizeof load->payload; i++)
        load->payload[i] = (uint8_t)mcode_random_bits(&random);
    if (!become_user(load, 0, error))
        return false;
    const size_t stride = kind->kept_samples ? kind->kept_samples : load->burst_samples;
    load->count = kind->packets ? kind->packets * stride + (kind->users - 1) * USER_STAGGER + TAIL
                                : NOISE_SAMPLES;
    load->samples = mcode_allocate(load->count, sizeof *load->samples, error);
    mcode_complex *burst = mcode_allocate(load->burst_samples, sizeof *burst, error);
    bool made = load->samples && burst;
    for (int user = 0; made && user < kind->users; user++)
        made = add_user(load, user, stride, burst, error);
    free(burst);
    if (!made)
        return false;
    mcode_random_add_noise(&random, 1, load->samples, load->count);
    if (kind->interference && !add_interference(load, error))
        return false;
    if (kind->radio_ratio > 0) {
        load->raw = mcode_allocate(load->count, 2, error);
        if (!load->raw)
            return false;
        mcode_scale(load->samples, 0.2F, load->samples, load->count);
        mcode_encode_values(RADIO_FORMAT, (mcode_integer_scale){0}, (float *)load->samples,
                            2 * load->count, load->raw);
    }

    mcode_receiver_config config = mcode_receiver_defaults();
    config.samples_per_chip = samples_per_chip(kind);
    config.offset = kind->offset;
    config.users = strcmp(kind->mode, "uplink") == 0 ? kind->users : 0;
    config.threads = threads;
    config.on_burst = count_packet;
    config.context = load;
    load->receiver = mcode_receiver_create(&config, error);
    return load->receiver;
}

void mcode_workload_release(mcode_workload *load)
{
    mcode_receiver_destroy(load->receiver);
    mcode_transmitter_destroy(load->transmitter);
    free(load->samples);
    free(load->raw);
}

size_t mcode_workload_loops(const mcode_workload *load, int chunks)
{
    return (size_t)ceil(chunks * samples_per_chip(&load->kind) * MCODE_CHUNK_CHIPS /
                        (double)load->count);
}

static void push_raw(const mcode_workload *load)
{
    for (size_t done = 0; done < load->count; done += PIECE) {
        mcode_complex samples[PIECE];
        const size_t count = MCODE_MIN(load->count - done, (size_t)PIECE);
        mcode_decode_values(RADIO_FORMAT, load->raw + 2 * done, 2 * count, (float *)samples);
        mcode_receiver_push(load->receiver, (const mcode_complex *[]){samples}, count);
    }
}

bool mcode_workload_receive(mcode_workload *load, size_t loops)
{
    load->delivered = 0;
    for (size_t loop = 0; loop < loops; loop++)
        if (load->raw)
            push_raw(load);
        else
            mcode_receiver_push(load->receiver, (const mcode_complex *[]){load->samples},
                                load->count);
    mcode_receiver_flush(load->receiver);
    const size_t sent = loops * load->packets;
    return load->delivered <= sent &&
           (double)load->delivered >= (1 - load->kind.lost_share) * (double)sent;
}
