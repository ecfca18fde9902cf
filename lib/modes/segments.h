/* Where a burst's header and payload lie, and in which mode each is sent. */
#ifndef MCODE_MODES_SEGMENTS_H
#define MCODE_MODES_SEGMENTS_H

#include "format/frame.h"
#include "format/packet.h"
#include "modes/table.h"

/* Of a packet or of a frame, as the preamble's kind says. */
mcode_segment mcode_header_segment(const mcode_preamble *preamble);
/* A turbo-coded payload that reaches further than one header would has a second copy before it. */
bool mcode_has_second_header(const mcode_segment *payload, const mcode_preamble *preamble);
mcode_segment mcode_second_header_segment(const mcode_preamble *preamble);
/* What follows the header of a padded frame. */
mcode_segment mcode_extension_segment(const mcode_preamble *preamble);
/* Returns false if this release does not know the header's version, mode or parameters. */
bool mcode_payload_segment(const mcode_header *header, const mcode_preamble *preamble,
                           mcode_segment *segment);

/* The shortest preamble that is found wherever such a payload can be read. */
mcode_profile mcode_profile_for(const mcode_segment *payload);

#endif
