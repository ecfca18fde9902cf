/* The packets of a transfer with repair packets, as docs/burst-format.md specifies. The file, its
 * checksum and zeros fill the data packets of equal groups. Each group is interleaved over
 * Reed-Solomon codewords, and its repair packets follow its data. */
#ifndef MCODE_TRANSFER_FRAGMENT_H
#define MCODE_TRANSFER_FRAGMENT_H

#include <multicode/transfer.h>

enum { MCODE_CHECKSUM_BYTES = 8, MCODE_MOST_CODEWORD_PACKETS = 255 };

typedef struct {
    uint32_t identity;
    uint64_t length;
    unsigned repair_percent;
    size_t share; /* of a packet's bytes, those after the header */

    /* What follows from those. */
    uint32_t groups;
    uint32_t depth;   /* codewords in a group */
    uint32_t data;    /* packets in a codeword, */
    uint32_t repairs; /* and these after them */
} mcode_transfer_layout;

/* Fills in the rest. Returns false if the fields are out of range, or the packets too many. */
bool mcode_transfer_layout_complete(mcode_transfer_layout *layout);

static inline uint32_t mcode_group_packets(const mcode_transfer_layout *layout)
{
    return layout->depth * (layout->data + layout->repairs);
}

static inline uint32_t mcode_transfer_packets(const mcode_transfer_layout *layout)
{
    return layout->groups * mcode_group_packets(layout);
}

uint64_t mcode_checksum(uint64_t so_far, const uint8_t *bytes, size_t count);
uint32_t mcode_transfer_identity(const mcode_transfer_layout *layout, uint64_t checksum,
                                 uint32_t serial);
/* Whether two transfers carry one file under one serial number, whatever their settings. */
bool mcode_is_same_file(const mcode_transfer_layout *a, const mcode_transfer_layout *b);

void mcode_fragment_write_header(const mcode_transfer_layout *layout, uint8_t *payload);
/* Returns false unless the packet is possible in the transfer that it describes. */
bool mcode_fragment_read(const mcode_packet *packet, mcode_transfer_layout *layout);

#endif
