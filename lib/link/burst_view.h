/* What a burst's report shows of the receiver's inside, if that is asked for. */
#ifndef MCODE_LINK_BURST_VIEW_H
#define MCODE_LINK_BURST_VIEW_H

#include "link/demodulator.h"

#include <multicode/receiver.h>

typedef struct {
    const mcode_receiver_config *config;
    uint8_t guess[MCODE_MAX_PACKET_BYTES];
    /* These are NULL without `gives_symbols`. */
    float *llrs;
    mcode_complex *symbols;
    mcode_buffer *chips;
} mcode_burst_view;

/* `config` outlives it. */
bool mcode_burst_view_init(mcode_burst_view *view, const mcode_receiver_config *config,
                           mcode_arena *arena);

static inline bool mcode_burst_view_is_wanted(const mcode_burst_view *view,
                                              const mcode_burst *burst)
{
    return view->llrs || (view->config->gives_guesses && !burst->ok);
}

/* Gives `burst` its guess from the decided `bytes`, and its soft bits from `sent_bits` of `llrs`.
 */
void mcode_burst_view_show_bits(mcode_burst_view *view, const mcode_packet_coder *coder,
                                const uint8_t *bytes, size_t sent_bits, mcode_burst *burst);

/* Gives it all that is wanted of the payload that `demodulator` has read, whose model is then
 * spoilt. The reading's `llrs` must be the view's. */
void mcode_burst_view_show(mcode_burst_view *view, mcode_demodulator *demodulator,
                           const mcode_packet_coder *coder, mcode_burst *burst);

#endif
