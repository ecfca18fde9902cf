/* --sps, --rate, --chip-rate and --offset, and what a recording or a radio says of them. */
#ifndef MCODE_APPS_RATES_H
#define MCODE_APPS_RATES_H

#include "io/sample_layout.h"
#include "options.h"

#include <multicode/recording.h>

#define USUAL_CHIP_RATE 1e6

typedef struct {
    double least_per_chip;
    double per_chip;    /* until they are settled, 0 for those not given */
    double sample_rate; /* and afterwards, 0 for those not known */
    double chip_rate;
    double offset; /* Hz; NaN if not given */
} rates;

void add_rate_options(command_syntax *syntax, rates *r, double least_per_chip);
/* What was given outranks `recorded`, which may be NULL. */
bool settle_rates(rates *r, const mcode_recording_info *recorded, mcode_error *error);
/* For a radio or a file that must state its rate. */
void assume_rates(rates *r);
/* Keeps the chip rate, when a radio has chosen another sample rate. */
bool change_sample_rate(rates *r, double sample_rate, mcode_error *error);

static inline double offset_per_chip(const rates *r)
{
    return r->offset == 0 ? 0 : r->offset / r->sample_rate * r->per_chip;
}

static inline mcode_sample_layout layout_of(const rates *r, size_t channels)
{
    return (mcode_sample_layout){MCODE_CF32, channels, r->sample_rate, r->chip_rate,
                                 .offset = r->offset};
}

#endif
