/* --sps, --rate, --chip-rate and --offset, and what a recording or a radio says of them. */
#ifndef MCODE_APPS_FRONTEND_RATE_OPTIONS_H
#define MCODE_APPS_FRONTEND_RATE_OPTIONS_H

#include "base/options.h"
#include "frontend/rates.h"
#include "io/sample_layout.h"

#include <multicode/recording.h>

#define USUAL_CHIP_RATE 1e6

/* Until the rates are settled, the offset is NaN and the others are 0, unless they were given. */
void add_rate_options(command_syntax *syntax, mcode_rates *r, double least_per_chip);
/* Whether what was given means nothing without a sample rate from elsewhere. */
bool needs_stated_rate(const mcode_rates *r);
/* What was given outranks `recorded`, which may be NULL. */
bool settle_rates(mcode_rates *r, const mcode_recording_info *recorded, mcode_error *error);
/* For a radio or a file that must state its rate. */
void assume_rates(mcode_rates *r);
/* Keeps the chip rate, when a radio has chosen another sample rate. */
bool change_sample_rate(mcode_rates *r, double sample_rate, mcode_error *error);
/* For the settled rates of a file that has no Q. */
bool check_real_offset(const mcode_rates *r, const char *name, mcode_error *error);

static inline mcode_sample_layout layout_of(const mcode_rates *r, size_t channels)
{
    return (mcode_sample_layout){MCODE_CF32, channels, r->sample_rate, r->chip_rate,
                                 .offset = r->offset};
}

#endif
