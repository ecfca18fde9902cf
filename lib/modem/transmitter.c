#include <multicode/transmitter.h>

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/oscillator.h"
#include "modem/format.h"
#include "sync/sampler.h"

#include <stdlib.h>
#include <string.h>

/* These keep I and Q within ±1 for the chirps, and for the worst run of chips of ±1. */
#define CHIRP_GAIN 0.495
#define DATA_GAIN 0.6

struct mcode_transmitter {
    mcode_header header;
    mcode_preamble preamble;
    mcode_codecs codecs;
    mcode_envelope envelope;
    uint8_t bytes[MCODE_MAX_SEGMENT_BYTES];
    mcode_sampler sampler;
    mcode_oscillator oscillator;
    size_t sample_count; /* of the burst */
    size_t next_sample;

    mcode_complex
        padded_chips[MCODE_SHAPER_TAPS + MCODE_MAX_BURST_CHIPS + MCODE_BURST_OVERHANG_CHIPS + 1];
};

static bool set_up(mcode_transmitter *transmitter, const mcode_transmitter_config *given,
                   mcode_error *error)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    mcode_header *header = &transmitter->header;
    header->version = MCODE_FORMAT_VERSION;
    if (!mcode_load_config(&config, given, error) ||
        !mcode_mode_named(config.mode, &header->mode, error) ||
        !mcode_check_range("samples_per_chip", config.samples_per_chip, 2,
                           MCODE_MAX_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("amplitude", config.amplitude, 1e-9, 1, error))
        return false;
    const double ratio = config.rate_ratio != 0 ? config.rate_ratio : config.samples_per_chip;
    if (!mcode_check_range("rate_ratio", ratio, 2, MCODE_MAX_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("offset", config.offset, -ratio / 2, ratio / 2, error))
        return false;
    mcode_oscillator_tune(&transmitter->oscillator, config.offset / ratio, 0);
    mcode_segment payload = {
        .mode = mcode_mode_numbered(header->mode), .repeats = 1, .bit_count = 8};
    if (config.user != 0 && !payload.mode->encode_lead)
        return MCODE_INVALID(error, "mode %s has one user; user %d needs mode uplink", config.mode,
                             config.user);
    if (!payload.mode->pack(&config, &header->parameters, error))
        return false;
    payload.parameters = header->parameters;
    payload.mode->shape(&payload);
    mcode_preamble_init(&transmitter->preamble, mcode_profile_for(&payload));
    memcpy(transmitter->padded_chips + MCODE_SHAPER_TAPS, transmitter->preamble.chips,
           transmitter->preamble.chip_count * sizeof(mcode_complex));
    mcode_envelope_init(&transmitter->envelope);
    const double gain = config.amplitude * fmin(CHIRP_GAIN, DATA_GAIN / payload.peak) *
                        (config.offset != 0 ? sqrt(0.5) : 1);
    return mcode_sampler_init(&transmitter->sampler, ratio, gain, error) &&
           mcode_codecs_init(&transmitter->codecs, error);
}

mcode_transmitter *mcode_transmitter_create(const mcode_transmitter_config *config,
                                            mcode_error *error)
{
    mcode_transmitter *transmitter = mcode_allocate(1, sizeof *transmitter, error);
    if (transmitter && set_up(transmitter, config, error))
        return transmitter;
    mcode_transmitter_destroy(transmitter);
    return NULL;
}

void mcode_transmitter_destroy(mcode_transmitter *transmitter)
{
    if (!transmitter)
        return;
    mcode_codecs_release(&transmitter->codecs);
    mcode_sampler_release(&transmitter->sampler);
    free(transmitter);
}

size_t mcode_transmitter_max_bytes(const mcode_transmitter *transmitter)
{
    mcode_header header = transmitter->header;
    mcode_segment payload;
    header.packet.byte_count = MCODE_MAX_PACKET_BYTES;
    while (!mcode_payload_segment(&header, &transmitter->preamble, &payload))
        header.packet.byte_count--;
    return header.packet.byte_count;
}

bool mcode_transmitter_load(mcode_transmitter *transmitter, const mcode_packet *packet,
                            mcode_error *error)
{
    if (!mcode_check_range("a packet's length in bytes", (double)packet->byte_count, 1,
                           MCODE_MAX_PACKET_BYTES, error))
        return false;
    if (!packet->payload)
        return MCODE_INVALID(error, "a packet's payload must not be NULL");
    mcode_header header = transmitter->header;
    header.packet = *packet;
    const mcode_segment head = mcode_header_segment(&transmitter->preamble);
    mcode_segment body;
    if (!mcode_payload_segment(&header, &transmitter->preamble, &body))
        return MCODE_INVALID(
            error, "with these settings a packet's length in bytes must be at most %zu, not %zu",
            mcode_transmitter_max_bytes(transmitter), packet->byte_count);

    mcode_complex *chips = transmitter->padded_chips + MCODE_SHAPER_TAPS;
    mcode_envelope_seal(&transmitter->envelope, &header, transmitter->bytes);
    if (body.mode->encode_lead)
        body.mode->encode_lead(transmitter->codecs.of[header.mode], &body,
                               transmitter->envelope.header, chips);
    else
        head.mode->encode(transmitter->codecs.of[MCODE_MODE_MDMC], &head,
                          transmitter->envelope.header, chips);
    body.mode->encode(transmitter->codecs.of[header.mode], &body, transmitter->bytes, chips);
    const size_t end = mcode_segment_end(&body);
    memset(chips + end, 0, (MCODE_BURST_OVERHANG_CHIPS + 1) * sizeof *chips);
    transmitter->sample_count =
        (size_t)ceil((double)(end + MCODE_BURST_OVERHANG_CHIPS) * transmitter->sampler.ratio);
    transmitter->next_sample = 0;
    return true;
}

size_t mcode_transmitter_remaining(const mcode_transmitter *transmitter)
{
    return transmitter->sample_count - transmitter->next_sample;
}

size_t mcode_transmitter_read(mcode_transmitter *transmitter, mcode_complex *samples, size_t room)
{
    const size_t count = MCODE_MIN(room, mcode_transmitter_remaining(transmitter));
    mcode_sampler_run(&transmitter->sampler, transmitter->padded_chips + MCODE_SHAPER_TAPS,
                      transmitter->next_sample, count, samples);
    mcode_oscillator_shift(&transmitter->oscillator, transmitter->next_sample, samples, count);
    transmitter->next_sample += count;
    return count;
}
