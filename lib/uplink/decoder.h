/* From a burst's symbols to its header and its packet. What passes its check becomes certain, and
 * is cancelled exactly. */
#ifndef MCODE_UPLINK_DECODER_H
#define MCODE_UPLINK_DECODER_H

#include "link/burst_view.h"
#include "uplink/signal.h"

typedef enum {
    MCODE_UPLINK_FREE,
    MCODE_UPLINK_HEADER,
    MCODE_UPLINK_PAYLOAD,
    MCODE_UPLINK_REPORTED,
} mcode_uplink_stage;

typedef struct {
    mcode_uplink_signal signal;
    mcode_uplink_stage stage;
    int64_t start;
    mcode_uplink_field field; /* the one to be read */
    uint8_t header[MCODE_HEADER_BYTES];
    float expected_errors; /* as a turbo decoder last saw it */
    unsigned attempts;     /* at that field */
    bool may_retry;        /* there is news since the last attempt, */
    bool may_reestimate;   /* and since it was last re-estimated */
} mcode_uplink_burst;

/* Working memory. */
typedef struct {
    mcode_packet_coder packet_coder;
    mcode_protector protector;
    mcode_candidates candidates;
    uint8_t bytes[MCODE_MAX_SEGMENT_BYTES];
} mcode_uplink_decoder;

static inline size_t mcode_uplink_field_end(const mcode_uplink_burst *burst)
{
    return burst->field.first_symbol + burst->field.symbol_count;
}

/* True if all of its field has arrived, and has not been read. */
bool mcode_uplink_is_waiting(const mcode_uplink_burst *burst);
/* And if a better channel and more cancelling could yet save it. */
bool mcode_uplink_is_recoverable(const mcode_uplink_burst *burst);

/* Tries a field that is waiting. A header that passes is left in the burst, and a payload in the
 * decoder's `packet_coder`. */
bool mcode_uplink_decode(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst);

/* For a header that has not been read: adds the symbols that have arrived, and may be copies of it.
 */
void mcode_uplink_take_copies(mcode_uplink_burst *burst);
/* For one that has: makes its copies certain, and goes on to the payload. */
void mcode_uplink_begin_payload(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst,
                                const mcode_uplink_field *payload);

/* Gives `report` what `view` wants of the payload. It leaves `packet_coder` alone. */
void mcode_uplink_show(mcode_uplink_decoder *decoder, const mcode_uplink_burst *burst,
                       mcode_burst_view *view, mcode_burst *report);

#endif
