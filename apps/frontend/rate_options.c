#include "frontend/rate_options.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/pulse_shape.h"

void add_rate_options(command_syntax *syntax, mcode_rates *r, double least_per_chip)
{
    *r = (mcode_rates){true, least_per_chip, .offset = NAN};
    const command_option options[] = {
        {"sps", "N", "samples per chip; it need not be whole (default 2)", .number = &r->per_chip,
         .low = least_per_chip, .high = MCODE_MAX_LINK_SAMPLES_PER_CHIP},
        {"rate", "HZ", "the sample rate", .number = &r->sample_rate, .low = 1, .high = 1e12},
        {"chip-rate", "HZ", "with the sample rate, it takes the place of --sps",
         .number = &r->chip_rate, .low = 1, .high = 1e12},
        {"offset", "HZ", "where the signal lies, above the centre", .number = &r->offset,
         .low = -1e12, .high = 1e12},
    };
    add_options(syntax, options, MCODE_COUNT(options));
}

bool needs_stated_rate(const mcode_rates *r)
{
    return r->sample_rate == 0 && (r->chip_rate > 0 ? r->per_chip == 0 : !isnan(r->offset));
}

bool settle_rates(mcode_rates *r, const mcode_recording_info *recorded, mcode_error *error)
{
    const mcode_recording_info *known = recorded ? recorded : &(const mcode_recording_info){0};
    const double given_per_chip = r->per_chip;
    if (r->sample_rate == 0 && (r->chip_rate == 0 || given_per_chip == 0))
        r->sample_rate = known->sample_rate;
    if (r->chip_rate == 0 && given_per_chip == 0)
        r->chip_rate = known->chip_rate;
    if (isnan(r->offset))
        r->offset = known->offset;
    if (given_per_chip > 0 && r->sample_rate > 0 && r->chip_rate > 0 &&
        fabs(given_per_chip * r->chip_rate / r->sample_rate - 1) > 1e-6)
        return MCODE_INVALID(error, "--sps is %g, but --rate over --chip-rate is %g",
                             given_per_chip, r->sample_rate / r->chip_rate);
    r->per_chip = given_per_chip > 0 ? given_per_chip : 2;
    return mcode_rates_settle(r, error);
}

void assume_rates(mcode_rates *r)
{
    if (r->sample_rate > 0)
        return;
    r->chip_rate = USUAL_CHIP_RATE;
    r->sample_rate = r->per_chip * r->chip_rate;
}

bool change_sample_rate(mcode_rates *r, double sample_rate, mcode_error *error)
{
    /* A hair off a whole ratio is left to the receiver's clock tracking. */
    const double ratio = sample_rate / r->chip_rate;
    r->sample_rate = sample_rate;
    r->per_chip = fabs(ratio / r->per_chip - 1) < 1e-6 ? r->per_chip : ratio;
    return mcode_rates_check(r, error);
}

bool check_real_offset(const mcode_rates *r, const char *name, mcode_error *error)
{
    const double least = (1 + MCODE_ROLL_OFF) / 2 * r->chip_rate;
    const double most = r->sample_rate / 2 - least;
    if (r->sample_rate == 0 || least > most)
        return MCODE_INVALID(
            error,
            "%.700s is real-valued, so it needs --rate, --offset, and a --chip-rate of "
            "at most %.3g of that rate; if it has I and Q, give --format",
            name, floor(1000 / (2 * (1 + MCODE_ROLL_OFF))) / 1000);
    return (fabs(r->offset) >= least * (1 - 1e-9) && fabs(r->offset) <= most * (1 + 1e-9)) ||
           MCODE_INVALID(error,
                         "%.700s is real-valued, so at %.10g chips a second it needs an --offset "
                         "from %.10g to %.10g, where the signal is clear of its mirror image",
                         name, r->chip_rate, least, most);
}
