/* Names the fastest preset that a link would carry, but only if the bursts have shown that. An SNR
 * says nothing of fading, phase noise, pulses or other signals, so with those it names none. */
#ifndef MCODE_TRANSFER_PRESET_ADVICE_H
#define MCODE_TRANSFER_PRESET_ADVICE_H

#include <multicode/receiver.h>

/* It starts zeroed. The SNRs are of a chip, behind a linear equalizer. */
typedef struct {
    uint64_t bursts;
    uint64_t unsteady;
    double chips;
    double bits;
    double snr_db_sum;
    double snr_db_squares;
} mcode_preset_adviser;

void mcode_preset_adviser_add(mcode_preset_adviser *adviser, const mcode_burst *burst,
                              double samples_per_chip);
/* Returns NULL if it has no advice. `lost_share` is that of the packets sent. */
const mcode_preset *mcode_advised_preset(const mcode_preset_adviser *adviser, double lost_share);

#endif
