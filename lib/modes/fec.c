#include "modes/fec.h"

#include "base/bits.h"

/* The nats that a decoded symbol adds to its own ratio, for cancelling. More cancels a right
 * decoding better, and makes a wrong one harder to undo. */
#define DECODER_LLR 3.0F

const char *const mcode_fec_names[] = {"none", "k5",     "k5-1/3", "k5-1/4",
                                       "k7",   "k7-1/3", "k7-1/4", MCODE_TURBO_NAMES};

bool mcode_fec_code(unsigned number, mcode_code *code)
{
    return number < MCODE_FEC_TURBO && mcode_code_parse(code, mcode_fec_names[number], false, NULL);
}

void mcode_fec_encode(mcode_fec *fec, const mcode_coding_layout *layout, const uint8_t *bytes,
                      size_t count)
{
    mcode_bits_unpack(bytes, layout->frame_bits, fec->bits);
    unsigned states[MCODE_MAX_MULTICODES] = {0};
    mcode_encode_frame(layout, states, fec->bits, fec->symbols);
    for (size_t i = layout->frame_symbols; i < count; i++)
        fec->symbols[i] = -1;
}

void mcode_fec_decode(mcode_fec *fec, const mcode_coding_layout *layout, const float *llrs,
                      size_t count, uint8_t *bytes)
{
    mcode_viterbi_init(&fec->viterbi, &layout->code);
    for (size_t stream = 0; stream < layout->streams; stream++) {
        for (size_t i = 0; i < layout->frame_symbols / layout->streams; i++)
            fec->one_stream[i] = llrs[i * layout->streams + stream];
        unsigned state = 0;
        const size_t bit_count = mcode_stream_bits(layout, stream);
        mcode_viterbi_block(&fec->viterbi, fec->one_stream, bit_count, fec->decisions,
                            fec->entered);
        mcode_code_recover(&layout->code, &state, fec->entered, bit_count, layout->streams,
                           fec->bits + stream);
    }
    mcode_bits_pack(fec->bits, layout->frame_bits, bytes);
    mcode_fec_encode(fec, layout, bytes, count);
    for (size_t i = 0; i < count; i++)
        fec->symbols[i] = mcode_symbol_mean(llrs[i] + DECODER_LLR * fec->symbols[i]);
}
