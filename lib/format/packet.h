/* A packet's header, CRC and whitening, as docs/burst-format.md specifies. */
#ifndef MCODE_FORMAT_PACKET_H
#define MCODE_FORMAT_PACKET_H

#include <multicode/transmitter.h>

enum {
    MCODE_FORMAT_VERSION = 1,
    MCODE_FRAGMENT_VERSION = 2, /* the same, but the payload is a fragment of a transfer */
    MCODE_HEADER_FIELD_BYTES = 8,
    MCODE_HEADER_BITS = 84, /* the fields, then a check of 20 bits */
    MCODE_HEADER_BYTES = 11,
    MCODE_CRC_BYTES = 4,
    MCODE_MAX_SEGMENT_BYTES = MCODE_MAX_PACKET_BYTES + MCODE_CRC_BYTES + 32, /* with padding */
    /* The longest that any mode makes. The receiver holds a whole burst. */
    MCODE_MAX_BURST_CHIPS = 1400000,
};

typedef struct {
    unsigned version;
    unsigned mode;
    uint16_t parameters;
    mcode_packet packet;
} mcode_header;

static inline bool mcode_is_known_version(const mcode_header *header)
{
    return header->version == MCODE_FORMAT_VERSION || header->version == MCODE_FRAGMENT_VERSION;
}

bool mcode_header_is_intact(const uint8_t *bytes);
mcode_header mcode_header_read(const uint8_t *bytes);

/* Whitens payloads and checks them. */
typedef struct {
    uint8_t whitening[MCODE_MAX_SEGMENT_BYTES];
    uint8_t header[MCODE_HEADER_BYTES];       /* of the burst in hand; the CRC covers its fields */
    uint8_t payload[MCODE_MAX_SEGMENT_BYTES]; /* what was last checked */
} mcode_packet_coder;

void mcode_packet_coder_init(mcode_packet_coder *coder);
/* It undoes itself. */
void mcode_packet_whiten(const mcode_packet_coder *coder, const uint8_t *in, size_t count,
                         uint8_t *out);
/* Writes the header, and the MCODE_MAX_SEGMENT_BYTES that a mode may send for it. */
void mcode_packet_encode(mcode_packet_coder *coder, const mcode_header *header, uint8_t *bytes);
/* True if the CRC holds. `context` is a mcode_packet_coder that has the header. */
bool mcode_packet_check(void *context, const uint8_t *bytes);

#endif
