#include "sim/packet_checker.h"

#include "base/error.h"
#include "base/numeric.h"

#include <string.h>

bool mcode_check_link_scenario(const mcode_link_scenario *scenario, mcode_error *error)
{
    mcode_transmitter *transmitter = mcode_transmitter_create(&scenario->transmitter, error);
    const bool valid =
        transmitter &&
        mcode_check_range("with these settings, --packet-bytes", scenario->packet_bytes, 1,
                          (double)mcode_transmitter_max_bytes(transmitter), error);
    mcode_transmitter_destroy(transmitter);
    return valid;
}

void mcode_draw_packet(mcode_packet *packet, uint8_t *payload, mcode_random *random)
{
    packet->sequence = (uint32_t)(mcode_random_bits(random) % MCODE_SEQUENCE_MODULUS);
    for (size_t i = 0; i < packet->byte_count; i++)
        payload[i] = (uint8_t)mcode_random_bits(random);
}

mcode_channel_config mcode_draw_channel(const mcode_channel_config *limits, mcode_random *random)
{
    mcode_channel_config config = *limits;
    config.seed = mcode_random_bits(random);
    config.cfo *= 2 * mcode_random_uniform(random) - 1;
    config.clock_ppm *= 2 * mcode_random_uniform(random) - 1;
    config.delay_chips = mcode_random_uniform(random);
    config.drift *= config.seed & 1 ? 1 : -1;
    return config;
}

size_t mcode_payload_bit_errors(const mcode_packet *sent, const mcode_burst *burst)
{
    const uint8_t *read = burst->ok ? burst->packet.payload : burst->guess;
    size_t errors = 0;
    for (size_t i = 0; i < sent->byte_count; i++)
        errors += (size_t)__builtin_popcount(sent->payload[i] ^ read[i]);
    return errors;
}

static void check_burst(void *context, const mcode_burst *burst)
{
    mcode_packet_checker *l = context;
    const mcode_packet *packet = &burst->packet;
    const size_t index = (size_t)burst->user - l->first_user;
    if (index >= l->count) {
        l->wrong += burst->ok;
        return;
    }
    const mcode_packet *sent = &l->sent[index];
    const bool same_header =
        packet->sequence == sent->sequence && packet->byte_count == sent->byte_count;
    const bool right =
        burst->ok && same_header && memcmp(packet->payload, sent->payload, packet->byte_count) == 0;
    if (same_header && (right || !l->found[index]))
        l->bit_errors[index] = mcode_payload_bit_errors(sent, burst);
    l->found[index] |= same_header;
    l->delivered[index] |= right;
    l->wrong += burst->ok && !right;
}

mcode_receiver_config mcode_link_receiver_config(const mcode_link_scenario *scenario,
                                                 const char *receiver, size_t user_count)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.samples_per_chip = scenario->transmitter.samples_per_chip;
    config.antennas = scenario->channel.antennas;
    config.receiver = receiver;
    config.disable = scenario->disable;
    config.max_cfo = fmax(fabs(scenario->channel.cfo), config.max_cfo);
    if (strcmp(scenario->transmitter.mode, "uplink") == 0)
        config.users = scenario->transmitter.user + (int)user_count;
    config.gives_guesses = true;
    return config;
}

bool mcode_packet_checker_init(mcode_packet_checker *checker, const mcode_link_scenario *scenario,
                               const char *receiver, size_t count, const mcode_packet *sent,
                               mcode_error *error)
{
    *checker = (mcode_packet_checker){
        .count = count, .sent = sent, .first_user = scenario->transmitter.user};
    mcode_receiver_config config = mcode_link_receiver_config(scenario, receiver, count);
    config.on_burst = check_burst;
    config.context = checker;
    checker->receiver = mcode_receiver_create(&config, error);
    return checker->receiver != NULL;
}

void mcode_packet_checker_finish(mcode_packet_checker *checker, mcode_tally *tally)
{
    const size_t bits = 8 * checker->sent->byte_count;
    mcode_counts errors = {0};
    mcode_receiver_flush(checker->receiver);
    for (size_t i = 0; i < checker->count; i++) {
        errors.frames += !checker->delivered[i];
        errors.bits += checker->found[i] ? checker->bit_errors[i] : bits / 2;
        tally->sums[MCODE_HEADERS_LOST] += !checker->found[i];
        checker->found[i] = checker->delivered[i] = false;
    }
    mcode_tally_add_clusters(
        tally, 1, (mcode_counts){.bits = checker->count * bits, .frames = checker->count});
    mcode_tally_add_errors(tally, errors);
    tally->sums[MCODE_WRONG_PAYLOADS] += (double)checker->wrong;
    checker->wrong = 0;
}
