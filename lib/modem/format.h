/* The bits of a burst and where they lie, as docs/burst-format.md specifies. */
#ifndef MCODE_MODEM_FORMAT_H
#define MCODE_MODEM_FORMAT_H

#include "modem/modes.h"
#include "sync/sampler.h"

enum {
    MCODE_FORMAT_VERSION = 1,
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

bool mcode_header_is_intact(const uint8_t *bytes);
mcode_header mcode_header_read(const uint8_t *bytes);

mcode_segment mcode_header_segment(const mcode_preamble *preamble);
/* Returns false if this release does not know the header's version, mode or parameters. */
bool mcode_payload_segment(const mcode_header *header, const mcode_preamble *preamble,
                           mcode_segment *segment);

/* The shortest preamble that is found wherever such a payload can be read. */
mcode_profile mcode_profile_for(const mcode_segment *payload);

/* Whitens payloads and checks them. */
typedef struct {
    uint8_t whitening[MCODE_MAX_SEGMENT_BYTES];
    uint8_t header[MCODE_HEADER_BYTES];       /* of the burst in hand; the CRC covers its fields */
    uint8_t payload[MCODE_MAX_SEGMENT_BYTES]; /* what was last opened */
} mcode_envelope;

void mcode_envelope_init(mcode_envelope *envelope);
/* Writes the header, and the MCODE_MAX_SEGMENT_BYTES that a mode may send for it. */
void mcode_envelope_seal(mcode_envelope *envelope, const mcode_header *header, uint8_t *bytes);
bool mcode_envelope_open(mcode_envelope *envelope, const uint8_t *bytes);

#endif
