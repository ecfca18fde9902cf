/* Rapp's model of a solid-state amplifier: it compresses the envelope, and leaves the phase. */
#ifndef MCODE_CHANNEL_AMPLIFIER_H
#define MCODE_CHANNEL_AMPLIFIER_H

#include <multicode/api.h>

/* out = in / (1 + (|in|^2 / saturation_power)^p)^(1 / 2p). `out` may be `in`. */
void mcode_amplify(const mcode_complex *in, double saturation_power, double smoothness,
                   mcode_complex *out, size_t count);

#endif
