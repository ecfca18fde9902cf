#include "air.h"

#include "modes/table.h"

static void fill_payload(uint32_t sequence, uint8_t *bytes, size_t count)
{
    mcode_random random = mcode_random_keyed(99, sequence % MCODE_SEQUENCE_MODULUS);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)mcode_random_bits(&random);
}

air air_send(const mcode_transmitter_config *config, traffic plan)
{
    const mcode_transmitter_config defaults = mcode_transmitter_defaults();
    mcode_transmitter *transmitter = mcode_transmitter_create(config ? config : &defaults, NULL);
    ck_assert_ptr_nonnull(transmitter);
    air sent = {.antennas = 1, .payload_bits = 8 * plan.packets * plan.bytes};
    uint8_t bytes[MCODE_MAX_PACKET_BYTES];
    for (size_t i = 0; i < plan.packets; i++) {
        const mcode_packet packet = {bytes, plan.bytes, plan.first_sequence + (uint32_t)i, i == 0,
                                     i + 1 == plan.packets};
        fill_payload(packet.sequence, bytes, plan.bytes);
        ck_assert(mcode_transmitter_load(transmitter, &packet, NULL));
        const size_t length = mcode_transmitter_remaining(transmitter);
        if (i == 0)
            sent.samples[0] =
                test_memory(plan.packets * (length + plan.gap_samples), sizeof(mcode_complex));
        sent.count += plan.gap_samples;
        sent.count += mcode_transmitter_read(transmitter, sent.samples[0] + sent.count, length);
    }
    mcode_transmitter_destroy(transmitter);
    return sent;
}

air air_join(const air *first, const air *second)
{
    air both = {.antennas = 1,
                .count = first->count + second->count,
                .payload_bits = first->payload_bits + second->payload_bits};
    both.samples[0] = test_memory(both.count, sizeof(mcode_complex));
    memcpy(both.samples[0], first->samples[0], first->count * sizeof(mcode_complex));
    memcpy(both.samples[0] + first->count, second->samples[0],
           second->count * sizeof(mcode_complex));
    return both;
}

/* The channel is not flushed, so the output ends no later than the input. */
air air_pass(const air *sent, const mcode_channel_config *config)
{
    mcode_channel *channel = mcode_channel_create(config, NULL);
    ck_assert_ptr_nonnull(channel);
    air received = {.antennas = config->antennas, .payload_bits = sent->payload_bits};
    for (size_t antenna = 0; antenna < received.antennas; antenna++)
        received.samples[antenna] =
            test_memory(mcode_channel_max_output(channel, sent->count), sizeof(mcode_complex));
    received.count =
        mcode_channel_process(channel, sent->samples[0], sent->count, received.samples);
    mcode_channel_destroy(channel);
    return received;
}

void air_add_noise(air *signal, double ebn0_db, uint64_t seed)
{
    double energy = 0;
    for (size_t antenna = 0; antenna < signal->antennas; antenna++)
        for (size_t n = 0; n < signal->count; n++)
            energy += mcode_power(signal->samples[antenna][n]);
    mcode_random random = mcode_random_keyed(seed, 1000);
    for (size_t antenna = 0; antenna < signal->antennas; antenna++)
        mcode_random_add_noise(&random,
                               energy / (double)signal->payload_bits / mcode_from_db(ebn0_db),
                               signal->samples[antenna], signal->count);
}

void air_add_tone(air *signal, double cycles_per_sample, double power, size_t first, size_t count)
{
    for (size_t antenna = 0; antenna < signal->antennas; antenna++)
        for (size_t n = first; n < first + count && n < signal->count; n++)
            signal->samples[antenna][n] +=
                (float)sqrt(power) *
                mcode_phasor(MCODE_TWO_PI * cycles_per_sample * (double)n + (double)antenna);
}

void air_distort(air *signal, size_t antenna, float gain, mcode_complex dc)
{
    for (size_t n = 0; n < signal->count; n++)
        signal->samples[antenna][n] = signal->samples[antenna][n] * gain + dc;
}

static void note_burst(void *context, const mcode_burst *burst)
{
    heard *log = context;
    const mcode_packet *packet = &burst->packet;
    if (burst->ok) {
        uint8_t expected[MCODE_MAX_PACKET_BYTES];
        fill_payload(packet->sequence, expected, packet->byte_count);
        assert_same_bytes(packet->payload, expected, packet->byte_count);
        log->delivered++;
    } else {
        ck_assert_ptr_null(packet->payload);
    }
    ck_assert_uint_lt(log->count, MOST_HEARD);
    mcode_burst *kept = &log->bursts[log->count++];
    *kept = *burst;
    for (size_t i = 0; i < burst->path_count; i++)
        log->path_sum += burst->paths[0][i].delay_chips + burst->paths[0][i].gain;
    kept->packet.payload = NULL;
    kept->paths[0] = kept->paths[1] = NULL;
    memcpy(log->last_paths, burst->paths[0],
           MCODE_MIN(burst->path_count, MOST_HEARD_PATHS) * sizeof(mcode_path));
}

mcode_receiver *air_receiver(const mcode_receiver_config *config, heard **log)
{
    mcode_receiver_config own = config ? *config : mcode_receiver_defaults();
    own.on_burst = note_burst;
    own.context = *log = test_memory(1, sizeof **log);
    mcode_receiver *receiver = mcode_receiver_create(&own, NULL);
    ck_assert_ptr_nonnull(receiver);
    return receiver;
}

void air_push(mcode_receiver *receiver, const air *signal, size_t from, size_t count)
{
    const mcode_complex *samples[MCODE_MAX_ANTENNAS] = {NULL};
    for (size_t antenna = 0; antenna < signal->antennas; antenna++)
        samples[antenna] = signal->samples[antenna] + from;
    mcode_receiver_push(receiver, samples, count);
}

heard *air_hear_in_pieces(const air *signal, const mcode_receiver_config *config, size_t longest,
                          uint64_t seed)
{
    mcode_receiver_config own = config ? *config : mcode_receiver_defaults();
    own.antennas = (int)signal->antennas;
    heard *log;
    mcode_receiver *receiver = air_receiver(&own, &log);
    mcode_random random = mcode_random_keyed(6, seed);
    for (size_t done = 0, count; done < signal->count; done += count) {
        count = longest ? mcode_random_bits(&random) % (longest + 1) : signal->count;
        air_push(receiver, signal, done, count = MCODE_MIN(count, signal->count - done));
    }
    mcode_receiver_flush(receiver);
    mcode_receiver_destroy(receiver);
    return log;
}

heard *air_hear(const air *signal, const mcode_receiver_config *config)
{
    return air_hear_in_pieces(signal, config, 0, 0);
}

void assert_same_reports(const heard *actual, const heard *expected)
{
    ck_assert_uint_eq(actual->count, expected->count);
    ck_assert(actual->path_sum == expected->path_sum);
    for (size_t i = 0; i < expected->count; i++) {
        const mcode_burst *a = &actual->bursts[i];
        const mcode_burst *b = &expected->bursts[i];
        ck_assert(a->ok == b->ok && a->mode == b->mode && a->user == b->user &&
                  a->packet.sequence == b->packet.sequence &&
                  a->packet.byte_count == b->packet.byte_count);
        ck_assert(a->sample == b->sample && a->sample_count == b->sample_count &&
                  a->snr_db == b->snr_db && a->power_db == b->power_db && a->cfo == b->cfo &&
                  a->clock_ppm == b->clock_ppm && a->path_count == b->path_count);
        ck_assert(a->mirrored == b->mirrored && a->agc_steps == b->agc_steps &&
                  a->sync_word_erased == b->sync_word_erased && a->wandered == b->wandered &&
                  a->was_steady == b->was_steady);
        assert_same_bytes(&a->interference, &b->interference, sizeof a->interference);
    }
}

int mode_count(void)
{
    int count = 0;
    while (mcode_mode_numbered(count))
        count++;
    return count;
}
