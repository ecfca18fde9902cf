#include <multicode/transmitter.h>

#include "base/error.h"
#include "base/numeric.h"
#include "frontend/peak_limiter.h"
#include "modes/segments.h"

#include <string.h>

struct mcode_transmitter {
    mcode_arena arena;
    double amplitude;
    double peak_db;
    mcode_header header;
    mcode_preamble preamble;
    mcode_codecs codecs;
    mcode_packet_coder packet_coder;
    uint8_t bytes[MCODE_MAX_SEGMENT_BYTES];
    mcode_burst_sampler burst;
};

static bool set_up(mcode_transmitter *transmitter, const mcode_transmitter_config *given,
                   mcode_error *error)
{
    mcode_transmitter_config config = mcode_transmitter_defaults();
    mcode_header *header = &transmitter->header;
    if (!mcode_load_config(&config, given, error) || !mcode_mode_pack(&config, header, error) ||
        !mcode_check_range("samples_per_chip", config.samples_per_chip, 2,
                           MCODE_MAX_LINK_SAMPLES_PER_CHIP, error) ||
        !mcode_check_range("amplitude", config.amplitude, 1e-9, 1, error) ||
        !mcode_check_peak(config.peak_db, error))
        return false;
    transmitter->amplitude = config.amplitude;
    transmitter->peak_db = config.peak_db;
    const double ratio = config.rate_ratio != 0 ? config.rate_ratio : config.samples_per_chip;
    if (!mcode_check_range("rate_ratio", ratio, MCODE_MIN_SAMPLES_PER_CHIP,
                           MCODE_MAX_LINK_SAMPLES_PER_CHIP, error))
        return false;
    mcode_segment payload = {mcode_mode_numbered(header->mode), header->parameters, 1,
                             .bit_count = 8};
    payload.mode->shape(&payload);
    mcode_preamble_init(&transmitter->preamble, MCODE_PACKET_BURST, mcode_profile_for(&payload));
    mcode_packet_coder_init(&transmitter->packet_coder);
    const double gain = config.amplitude * fmin(MCODE_CHIRP_GAIN, MCODE_DATA_GAIN / payload.peak);
    return mcode_burst_sampler_init(&transmitter->burst, MCODE_MAX_BURST_CHIPS, ratio,
                                    config.offset, gain, &transmitter->arena, error) &&
           mcode_codecs_init(&transmitter->codecs, &transmitter->arena);
}

mcode_transmitter *mcode_transmitter_create(const mcode_transmitter_config *config,
                                            mcode_error *error)
{
    mcode_transmitter *transmitter = mcode_allocate(1, sizeof *transmitter, error);
    return mcode_finish_object(transmitter, transmitter && set_up(transmitter, config, error),
                               error);
}

void mcode_transmitter_destroy(mcode_transmitter *transmitter)
{
    mcode_destroy_object(transmitter);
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

    mcode_complex *chips = transmitter->burst.chips;
    memcpy(chips, transmitter->preamble.chips, transmitter->preamble.chip_count * sizeof *chips);
    mcode_packet_encode(&transmitter->packet_coder, &header, transmitter->bytes);
    if (body.mode->encode_lead)
        body.mode->encode_lead(transmitter->codecs.of[header.mode], &body,
                               transmitter->packet_coder.header, chips);
    else
        head.mode->encode(transmitter->codecs.of[MCODE_MODE_MDMC], &head,
                          transmitter->packet_coder.header, chips);
    const mcode_segment second = mcode_second_header_segment(&transmitter->preamble);
    if (mcode_has_second_header(&body, &transmitter->preamble))
        second.mode->encode(transmitter->codecs.of[MCODE_MODE_MDMC], &second,
                            transmitter->packet_coder.header, chips);
    body.mode->encode(transmitter->codecs.of[header.mode], &body, transmitter->bytes, chips);
    mcode_burst_sampler_start(&transmitter->burst, mcode_segment_end(&body));
    mcode_limit_peaks(&transmitter->burst, mcode_segment_end(&body), transmitter->peak_db,
                      transmitter->amplitude);
    return true;
}

size_t mcode_transmitter_remaining(const mcode_transmitter *transmitter)
{
    return transmitter->burst.sample_count - transmitter->burst.next_sample;
}

size_t mcode_transmitter_read(mcode_transmitter *transmitter, mcode_complex *samples, size_t room)
{
    return mcode_burst_sampler_read(&transmitter->burst, samples, room);
}
