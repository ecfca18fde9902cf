#include "format/packet.h"

#include "base/bits.h"
#include "codes/whitening.h"

#include <string.h>
#include <zlib.h>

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

void mcode_packet_coder_init(mcode_packet_coder *coder)
{
    mcode_whitening_sequence(coder->whitening, sizeof coder->whitening);
}

static void write_crc(const uint8_t *header, const uint8_t *payload, size_t count, uint8_t *out)
{
    const uint32_t crc = (uint32_t)crc32(crc_of_fields(header), payload, (unsigned)count);
    for (size_t i = 0; i < MCODE_CRC_BYTES; i++)
        out[i] = (uint8_t)(crc >> 8 * i);
}

void mcode_packet_whiten(const mcode_packet_coder *coder, const uint8_t *in, size_t count,
                         uint8_t *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = in[i] ^ coder->whitening[i];
}

void mcode_packet_encode(mcode_packet_coder *coder, const mcode_header *header, uint8_t *bytes)
{
    const size_t count = header->packet.byte_count;
    write_header(header, coder->header);
    memset(bytes, 0, MCODE_MAX_SEGMENT_BYTES);
    memcpy(bytes, header->packet.payload, count);
    write_crc(coder->header, bytes, count, bytes + count);
    mcode_packet_whiten(coder, bytes, MCODE_MAX_SEGMENT_BYTES, bytes);
}

bool mcode_packet_check(void *context, const uint8_t *bytes)
{
    mcode_packet_coder *coder = context;
    const size_t count = (size_t)mcode_bits_read(coder->header, LENGTH_FIELD) + 1;
    uint8_t crc[MCODE_CRC_BYTES];
    mcode_packet_whiten(coder, bytes, count + MCODE_CRC_BYTES, coder->payload);
    write_crc(coder->header, coder->payload, count, crc);
    return memcmp(crc, coder->payload + count, sizeof crc) == 0;
}
