/* How a frame's bits and symbols are shared among a user's encoders. Encoder i takes every
 * `streams`-th bit from the i-th, and makes every `streams`-th symbol from the i-th. */
#ifndef MCODE_CODING_LAYOUT_H
#define MCODE_CODING_LAYOUT_H

#include "coding/code.h"

typedef enum {
    MCODE_CT,
    MCODE_CMT_FULL,
    MCODE_CMT_NO_CROSS,
    MCODE_CMT_WHITE,
    MCODE_CMT_CONVENTIONAL,
    MCODE_CMT_SIR,
} mcode_metric;

typedef struct {
    mcode_code code;
    mcode_metric metric;
    size_t multicodes;
    size_t streams; /* m for CT, 1 for CMT */
    size_t
        period; /* the fewest steps of each stream that fill whole intervals: the paper's m tilde */
    bool terminated;
    size_t frame_bits;
    size_t frame_steps; /* of each stream */
    size_t frame_symbols;
} mcode_coding_layout;

/* `block_bits` is 0 for a stream. */
mcode_coding_layout mcode_coding_layout_of(const mcode_code *code, mcode_metric metric,
                                           size_t multicodes, size_t block_bits);

bool mcode_coding_load_config(const mcode_coding_config *given, mcode_coding_config *config,
                              mcode_coding_layout *layout, mcode_error *error);

/* Of one frame. */
static inline size_t mcode_stream_bits(const mcode_coding_layout *layout, size_t stream)
{
    return (layout->frame_bits + layout->streams - 1 - stream) / layout->streams;
}

/* `states` has one for each stream. */
void mcode_encode_frame(const mcode_coding_layout *layout, unsigned *states, const uint8_t *bits,
                        float *symbols);

#endif
