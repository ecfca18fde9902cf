#ifndef MCODE_CHANNEL_QUANTIZER_H
#define MCODE_CHANNEL_QUANTIZER_H

#include <multicode/api.h>

/* Rounds I and Q to the steps of a two's-complement converter, and clips them at `full_scale`. */
void mcode_quantize(mcode_complex *samples, size_t count, int bits, double full_scale);

/* For samples of this mean power. */
double mcode_full_scale(double power, double headroom_db);

#endif
