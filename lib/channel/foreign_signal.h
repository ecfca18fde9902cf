/* Makes the other signals of a shared band. */
#ifndef MCODE_CHANNEL_FOREIGN_SIGNAL_H
#define MCODE_CHANNEL_FOREIGN_SIGNAL_H

#include "base/random.h"
#include "channel/signal_list.h"
#include "dsp/polyphase.h"

enum { MCODE_NOISE_TAPS = 2 * MCODE_SINC_REACH + 2 };

typedef struct {
    mcode_foreign_spec spec;
    mcode_random random;
    mcode_complex gain[MCODE_MAX_ANTENNAS];
    bool is_on;
    double samples_left; /* until it goes on or off */
    double frequency;    /* cycles per sample */
    double phase;        /* cycles */
    double clock;        /* in symbols, or in samples of the noise or the recording */
    double symbols[2];   /* the one before, and this one */
    mcode_complex noise[MCODE_NOISE_TAPS];
} mcode_foreign_signal;

/* Zeroed, it has none. */
typedef struct {
    mcode_polyphase sinc;
    double samples_per_chip;
    size_t antennas;
    size_t count;
    mcode_foreign_signal signals[MCODE_MAX_FOREIGN_SIGNALS];
    const mcode_complex *recorded; /* without the silence at its ends */
    size_t recorded_count;
} mcode_foreign_signals;

bool mcode_foreign_signals_init(mcode_foreign_signals *band, mcode_arena *arena);
/* The levels are set against a signal of `power`. */
void mcode_foreign_signals_start(mcode_foreign_signals *band, const mcode_signal_list *list,
                                 const mcode_channel_config *config, double power);
void mcode_foreign_signals_add(mcode_foreign_signals *band, mcode_complex *const *out,
                               size_t count);

#endif
