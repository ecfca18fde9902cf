/* The bits of a frame's burst and where its chips lie, as docs/burst-format.md specifies. */
#ifndef MCODE_FORMAT_FRAME_H
#define MCODE_FORMAT_FRAME_H

#include "format/preamble.h"
#include "format/scrambling.h"

#include <multicode/framer.h>

enum {
    MCODE_FRAME_HEADER_BYTES = 12,
    MCODE_FRAME_EXTENSION_BYTES = 6,
    MCODE_FRAME_PREFIX_CHIPS = 16,
    /* The deepest profile has as many pilots as chips, after 32 times its period. */
    MCODE_MAX_FRAME_BURST_CHIPS = 2 * MCODE_MAX_FRAME_CHIPS + 33 * 4096,
};

typedef enum {
    MCODE_STREAM_FRAME,
    MCODE_PACKET_FRAME,
    MCODE_PADDED_PACKET_FRAME, /* the header has an extension */
    MCODE_UNKNOWN_FRAME,
} mcode_frame_kind;

typedef struct {
    mcode_frame_kind kind;
    mcode_frame frame; /* without its chips */
    double level;      /* the frame's chips over those in the burst */
} mcode_frame_header;

/* The header of a frame whose chips have this mean power. */
mcode_frame_header mcode_frame_header_for(const mcode_frame *frame, double power);

/* Writes the header's bytes, and then the extension's. */
void mcode_frame_header_write(const mcode_frame_header *header, uint8_t *bytes);
/* These return false, and change nothing, unless the check holds. `header` is a mcode_frame_header.
 */
bool mcode_frame_header_read(void *header, const uint8_t *bytes);
bool mcode_frame_extension_read(void *header, const uint8_t *bytes);

/* The shortest profile that is found and tracked at this chip SNR. */
mcode_profile mcode_frame_profile_for(double min_snr_db);

/* The body is a prefix from the frame before, and then the frame. Pilots cut it into runs. */
typedef struct {
    mcode_pilots pilots;
    size_t block_count; /* of the whole burst */
    size_t prefix_chips;
} mcode_frame_layout;

/* `first_chip` is the one after the header and its extension. */
mcode_frame_layout mcode_frame_layout_of(const mcode_frame_header *header,
                                         const mcode_preamble *preamble, size_t first_chip);

/* The burst's chip that carries this one of the body. */
size_t mcode_frame_place(const mcode_frame_layout *layout, size_t body_chip);

/* Writes the pilots among a burst's chips, and 0 in place of the body. */
void mcode_frame_write_pilots(const mcode_frame_layout *layout, const mcode_scrambling *scrambling,
                              mcode_complex *chips);

#endif
