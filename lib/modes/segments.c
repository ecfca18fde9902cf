#include "modes/segments.h"

#include "base/numeric.h"

static mcode_segment in_mdmc(const mcode_preamble *preamble, size_t first_chip, size_t bit_count)
{
    /* M = 4, and G = 64 or 128. */
    mcode_segment segment = {.mode = &mcode_mdmc_mode,
                             .parameters = preamble->kind == MCODE_PACKET_BURST ? 0x26 : 0x27,
                             .repeats = preamble->scale,
                             .first_chip = first_chip,
                             .bit_count = bit_count};
    segment.mode->shape(&segment);
    segment.decisions.survive_erasures = preamble->kind == MCODE_PACKET_BURST;
    return segment;
}

mcode_segment mcode_header_segment(const mcode_preamble *preamble)
{
    return in_mdmc(preamble, preamble->chip_count,
                   preamble->kind == MCODE_PACKET_BURST ? MCODE_HEADER_BITS
                                                        : 8 * MCODE_FRAME_HEADER_BYTES);
}

mcode_segment mcode_extension_segment(const mcode_preamble *preamble)
{
    const mcode_segment header = mcode_header_segment(preamble);
    return in_mdmc(preamble, mcode_segment_end(&header), 8 * MCODE_FRAME_EXTENSION_BYTES);
}

mcode_segment mcode_second_header_segment(const mcode_preamble *preamble)
{
    mcode_segment header = mcode_header_segment(preamble);
    header.first_chip = mcode_segment_end(&header);
    header.is_second_copy = true;
    return header;
}

bool mcode_has_second_header(const mcode_segment *payload, const mcode_preamble *preamble)
{
    return payload->is_turbo && payload->chips_per_bit >= 2.0 * preamble->scale;
}

bool mcode_payload_segment(const mcode_header *header, const mcode_preamble *preamble,
                           mcode_segment *segment)
{
    const mcode_segment second = mcode_second_header_segment(preamble);
    *segment = (mcode_segment){.mode = mcode_mode_numbered(header->mode),
                               .parameters = header->parameters,
                               .repeats = 1,
                               .first_chip = second.first_chip,
                               .bit_count = 8 * (header->packet.byte_count + MCODE_CRC_BYTES)};
    if (!mcode_is_known_version(header) || !segment->mode || !segment->mode->shape(segment))
        return false;
    if (mcode_has_second_header(segment, preamble))
        segment->first_chip = mcode_segment_end(&second);
    return mcode_segment_end(segment) <= MCODE_MAX_BURST_CHIPS;
}

mcode_profile mcode_profile_for(const mcode_segment *payload)
{
    static const double most_chips_per_bit[][MCODE_PROFILE_COUNT - 1] = {{7, 20, 80, 320},
                                                                         {4.5, 18, 72, 288}};
    const double chips = payload->chips_per_bit / (payload->is_uncoded ? 2 : 1);
    size_t profile = 0;
    while (profile + 1 < MCODE_PROFILE_COUNT &&
           chips >= most_chips_per_bit[payload->is_turbo][profile])
        profile++;
    return (mcode_profile)profile;
}
