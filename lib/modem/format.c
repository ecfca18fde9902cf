#include "modem/format.h"

#include "base/bits.h"
#include "base/numeric.h"
#include "codes/whitening.h"

#include <string.h>
#include <zlib.h>

#define HEADER_PARAMETERS 0x26 /* MDMC with M = 4 and G = 64 */

/* Offset and width in bits. */
#define VERSION_FIELD 0, 4
#define MODE_FIELD 4, 4
#define PARAMETERS_FIELD 8, 16
#define LENGTH_FIELD 24, 12
#define FIRST_FIELD 36, 1
#define LAST_FIELD 37, 1
#define SEQUENCE_FIELD 40, 24
#define CHECK_FIELD 64, 20

static uint32_t crc_of_fields(const uint8_t *header)
{
    return (uint32_t)crc32(0, header, MCODE_HEADER_FIELD_BYTES);
}

static uint32_t check_of(const uint8_t *header)
{
    return crc_of_fields(header) & 0xFFFFF;
}

static void write_header(const mcode_header *header, uint8_t *bytes)
{
    memset(bytes, 0, MCODE_HEADER_BYTES);
    mcode_bits_write(bytes, VERSION_FIELD, header->version);
    mcode_bits_write(bytes, MODE_FIELD, header->mode);
    mcode_bits_write(bytes, PARAMETERS_FIELD, header->parameters);
    mcode_bits_write(bytes, LENGTH_FIELD, header->packet.byte_count - 1);
    mcode_bits_write(bytes, FIRST_FIELD, header->packet.first);
    mcode_bits_write(bytes, LAST_FIELD, header->packet.last);
    mcode_bits_write(bytes, SEQUENCE_FIELD, header->packet.sequence % MCODE_SEQUENCE_MODULUS);
    mcode_bits_write(bytes, CHECK_FIELD, check_of(bytes));
}

bool mcode_header_is_intact(const uint8_t *bytes)
{
    return mcode_bits_read(bytes, CHECK_FIELD) == check_of(bytes);
}

mcode_header mcode_header_read(const uint8_t *bytes)
{
    return (mcode_header){
        .version = (unsigned)mcode_bits_read(bytes, VERSION_FIELD),
        .mode = (unsigned)mcode_bits_read(bytes, MODE_FIELD),
        .parameters = (uint16_t)mcode_bits_read(bytes, PARAMETERS_FIELD),
        .packet = {.byte_count = (size_t)mcode_bits_read(bytes, LENGTH_FIELD) + 1,
                   .sequence = (uint32_t)mcode_bits_read(bytes, SEQUENCE_FIELD),
                   .first = mcode_bits_read(bytes, FIRST_FIELD),
                   .last = mcode_bits_read(bytes, LAST_FIELD)},
    };
}

mcode_segment mcode_header_segment(const mcode_preamble *preamble)
{
    mcode_segment segment = {.mode = &mcode_mdmc_mode,
                             .parameters = HEADER_PARAMETERS,
                             .repeats = preamble->scale,
                             .first_chip = preamble->chip_count,
                             .bit_count = MCODE_HEADER_BITS};
    segment.mode->shape(&segment);
    return segment;
}

bool mcode_payload_segment(const mcode_header *header, const mcode_preamble *preamble,
                           mcode_segment *segment)
{
    const mcode_segment before = mcode_header_segment(preamble);
    *segment = (mcode_segment){.mode = mcode_mode_numbered(header->mode),
                               .parameters = header->parameters,
                               .repeats = 1,
                               .first_chip = mcode_segment_end(&before),
                               .bit_count = 8 * (header->packet.byte_count + MCODE_CRC_BYTES)};
    return header->version == MCODE_FORMAT_VERSION && segment->mode &&
           segment->mode->shape(segment) && mcode_segment_end(segment) <= MCODE_MAX_BURST_CHIPS;
}

mcode_profile mcode_profile_for(const mcode_segment *payload)
{
    static const double most_chips_per_bit[MCODE_PROFILE_COUNT - 1] = {7, 20, 80, 320};
    const double chips = payload->chips_per_bit / (payload->is_uncoded ? 2 : 1);
    size_t profile = 0;
    while (profile < MCODE_COUNT(most_chips_per_bit) && chips >= most_chips_per_bit[profile])
        profile++;
    return (mcode_profile)profile;
}

void mcode_envelope_init(mcode_envelope *envelope)
{
    mcode_whitening_sequence(envelope->whitening, sizeof envelope->whitening);
}

static void write_crc(const uint8_t *header, const uint8_t *payload, size_t count, uint8_t *out)
{
    const uint32_t crc = (uint32_t)crc32(crc_of_fields(header), payload, (unsigned)count);
    for (size_t i = 0; i < MCODE_CRC_BYTES; i++)
        out[i] = (uint8_t)(crc >> 8 * i);
}

static void whiten(const mcode_envelope *envelope, const uint8_t *in, size_t count, uint8_t *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = in[i] ^ envelope->whitening[i];
}

void mcode_envelope_seal(mcode_envelope *envelope, const mcode_header *header, uint8_t *bytes)
{
    const size_t count = header->packet.byte_count;
    write_header(header, envelope->header);
    memset(bytes, 0, MCODE_MAX_SEGMENT_BYTES);
    memcpy(bytes, header->packet.payload, count);
    write_crc(envelope->header, bytes, count, bytes + count);
    whiten(envelope, bytes, MCODE_MAX_SEGMENT_BYTES, bytes);
}

bool mcode_envelope_open(mcode_envelope *envelope, const uint8_t *bytes)
{
    const size_t count = (size_t)mcode_bits_read(envelope->header, LENGTH_FIELD) + 1;
    uint8_t crc[MCODE_CRC_BYTES];
    whiten(envelope, bytes, count + MCODE_CRC_BYTES, envelope->payload);
    write_crc(envelope->header, envelope->payload, count, crc);
    return memcmp(crc, envelope->payload + count, sizeof crc) == 0;
}
