#include "transfer/fragment.h"

#include "base/bits.h"
#include "base/numeric.h"

#include <isa-l/crc64.h>
#include <string.h>
#include <zlib.h>

/* Offset and width in bits. */
#define IDENTITY_FIELD 0, 32
#define LENGTH_FIELD 32, 40
#define PERCENT_FIELD 72, 8

/* A group's codewords, and their bytes at one place in each. More survives a longer outage, and
 * takes more of the sender's memory. */
enum { MOST_DEPTH = 128, MOST_ROW_BYTES = 32768 };

static uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    return (value + divisor - 1) / divisor;
}

bool mcode_transfer_layout_complete(mcode_transfer_layout *layout)
{
    const unsigned percent = layout->repair_percent;
    if (percent < 1 || percent > MCODE_MAX_REPAIR_PERCENT || layout->length == 0 ||
        layout->share < MCODE_LEAST_FRAGMENT_BYTES - MCODE_FRAGMENT_HEADER_BYTES ||
        layout->length / layout->share >= MCODE_SEQUENCE_MODULUS)
        return false;
    const uint64_t packets = divide_up(layout->length + MCODE_CHECKSUM_BYTES, layout->share);
    const uint64_t most_data = 100 * MCODE_MOST_CODEWORD_PACKETS / (100 + percent);
    layout->groups = (uint32_t)divide_up(
        packets, most_data * MCODE_MIN(MOST_ROW_BYTES / layout->share, (size_t)MOST_DEPTH));
    const uint64_t in_group = divide_up(packets, layout->groups);
    layout->depth = (uint32_t)divide_up(in_group, most_data);
    layout->data = (uint32_t)divide_up(in_group, layout->depth);
    layout->repairs = (uint32_t)divide_up((uint64_t)layout->data * percent, 100);
    return mcode_transfer_packets(layout) <= MCODE_SEQUENCE_MODULUS;
}

uint64_t mcode_checksum(uint64_t so_far, const uint8_t *bytes, size_t count)
{
    return crc64_ecma_refl(so_far, bytes, count);
}

uint32_t mcode_transfer_identity(const mcode_transfer_layout *layout, uint64_t checksum,
                                 uint32_t serial)
{
    uint8_t fields[24] = {0};
    mcode_bits_write(fields, 0, 32, checksum >> 32);
    mcode_bits_write(fields, 32, 32, (uint32_t)checksum);
    mcode_bits_write(fields, 64, 32, serial);
    mcode_bits_write(fields, 96, 16, layout->share);
    mcode_bits_write(fields, 112, 8, layout->repair_percent);
    return (uint32_t)crc32(0, fields, 15);
}

/* A CRC is linear, so the settings' share of an identity can be taken out of it. */
bool mcode_is_same_file(const mcode_transfer_layout *a, const mcode_transfer_layout *b)
{
    return a->length == b->length && (a->identity ^ mcode_transfer_identity(a, 0, 0)) ==
                                         (b->identity ^ mcode_transfer_identity(b, 0, 0));
}

void mcode_fragment_write_header(const mcode_transfer_layout *layout, uint8_t *payload)
{
    memset(payload, 0, MCODE_FRAGMENT_HEADER_BYTES);
    mcode_bits_write(payload, IDENTITY_FIELD, layout->identity);
    mcode_bits_write(payload, LENGTH_FIELD, layout->length);
    mcode_bits_write(payload, PERCENT_FIELD, layout->repair_percent);
}

bool mcode_fragment_read(const mcode_packet *packet, mcode_transfer_layout *layout)
{
    if (packet->byte_count < MCODE_LEAST_FRAGMENT_BYTES ||
        packet->byte_count > MCODE_MAX_PACKET_BYTES)
        return false;
    *layout = (mcode_transfer_layout){
        .identity = (uint32_t)mcode_bits_read(packet->payload, IDENTITY_FIELD),
        mcode_bits_read(packet->payload, LENGTH_FIELD),
        (unsigned)mcode_bits_read(packet->payload, PERCENT_FIELD),
        packet->byte_count - MCODE_FRAGMENT_HEADER_BYTES};
    return mcode_transfer_layout_complete(layout) &&
           packet->sequence < mcode_transfer_packets(layout) &&
           packet->first == (packet->sequence == 0) &&
           packet->last == (packet->sequence + 1 == mcode_transfer_packets(layout));
}
