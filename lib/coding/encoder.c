#include "base/error.h"
#include "coding/layout.h"

#include <stdlib.h>
#include <string.h>

struct mcode_encoder {
    mcode_coding_layout layout;
    unsigned states[MCODE_MAX_MULTICODES];
};

mcode_encoder *mcode_encoder_create(const mcode_coding_config *given, mcode_error *error)
{
    mcode_encoder *encoder = mcode_allocate(1, sizeof *encoder, error);
    mcode_coding_config config;
    if (encoder && mcode_coding_load_config(given, &config, &encoder->layout, error))
        return encoder;
    free(encoder);
    return NULL;
}

void mcode_encoder_destroy(mcode_encoder *encoder)
{
    free(encoder);
}

void mcode_encoder_reset(mcode_encoder *encoder)
{
    memset(encoder->states, 0, sizeof encoder->states);
}

size_t mcode_encoder_frame_bits(const mcode_encoder *encoder)
{
    return encoder->layout.frame_bits;
}

size_t mcode_encoder_frame_symbols(const mcode_encoder *encoder)
{
    return encoder->layout.frame_symbols;
}

void mcode_encode(mcode_encoder *encoder, const uint8_t *bits, size_t frame_count, float *symbols)
{
    const mcode_coding_layout *layout = &encoder->layout;
    for (size_t frame = 0; frame < frame_count; frame++)
        mcode_encode_frame(layout, encoder->states, bits + frame * layout->frame_bits,
                           symbols + frame * layout->frame_symbols);
}
