/* The sample rate, the chip rate and the offset, as the command and the blocks are given them. */
#ifndef MCODE_FRONTEND_RATES_H
#define MCODE_FRONTEND_RATES_H

#include <multicode/api.h>

typedef struct {
    bool are_options; /* errors then name the command's options, and not a block's arguments */
    double least_per_chip;
    double per_chip;    /* samples */
    double sample_rate; /* these three are in Hz; the rates are 0 if they are not known */
    double chip_rate;
    double offset;
} mcode_rates;

/* Both rates together take the place of `per_chip`, and either follows from the other. */
bool mcode_rates_settle(mcode_rates *rates, mcode_error *error);
/* For settled rates of which one has changed. */
bool mcode_rates_check(mcode_rates *rates, mcode_error *error);

/* In cycles per chip. */
static inline double mcode_rates_offset(const mcode_rates *rates)
{
    return rates->offset == 0 ? 0 : rates->offset / rates->sample_rate * rates->per_chip;
}

/* Returns whether a range of offsets is too large to be in cycles per chip, so that it is in Hz. */
bool mcode_rates_is_hz(const mcode_rates *rates, double max_cfo);

#endif
