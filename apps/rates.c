#include "rates.h"

#include "base/error.h"
#include "base/numeric.h"

void add_rate_options(command_syntax *syntax, rates *r, double least_per_chip)
{
    *r = (rates){least_per_chip, .offset = NAN};
    const command_option options[] = {
        {"sps", "N", "samples per chip; it need not be whole (default 2)", .number = &r->per_chip,
         .low = least_per_chip, .high = MCODE_MAX_SAMPLES_PER_CHIP},
        {"rate", "HZ", "the sample rate", .number = &r->sample_rate, .low = 1, .high = 1e12},
        {"chip-rate", "HZ", "with the sample rate, it takes the place of --sps",
         .number = &r->chip_rate, .low = 1, .high = 1e12},
        {"offset", "HZ", "where the signal lies, above the centre", .number = &r->offset,
         .low = -1e12, .high = 1e12},
    };
    add_options(syntax, options, MCODE_COUNT(options));
}

static bool check_rates(rates *r, mcode_error *error)
{
    if (fabs(r->per_chip - round(r->per_chip)) < 1e-9)
        r->per_chip = round(r->per_chip);
    if (r->offset != 0 && r->sample_rate == 0)
        return MCODE_INVALID(error, "--offset needs --rate or --chip-rate");
    return mcode_check_range("the sample rate (--rate) over --chip-rate", r->per_chip,
                             r->least_per_chip, MCODE_MAX_SAMPLES_PER_CHIP, error) &&
           mcode_check_range("--offset", r->offset, -r->sample_rate / 2, r->sample_rate / 2, error);
}

bool settle_rates(rates *r, const mcode_recording_info *recorded, mcode_error *error)
{
    const mcode_recording_info *known = recorded ? recorded : &(const mcode_recording_info){0};
    const double given_per_chip = r->per_chip;
    if (r->sample_rate == 0 && (r->chip_rate == 0 || given_per_chip == 0))
        r->sample_rate = known->sample_rate;
    if (r->chip_rate == 0 && given_per_chip == 0)
        r->chip_rate = known->chip_rate;
    if (isnan(r->offset))
        r->offset = known->offset;
    if (r->sample_rate > 0 && r->chip_rate > 0)
        r->per_chip = r->sample_rate / r->chip_rate;
    else if (given_per_chip == 0)
        r->per_chip = 2;
    if (given_per_chip > 0 && fabs(given_per_chip / r->per_chip - 1) > 1e-6)
        return MCODE_INVALID(error, "--sps is %g, but --rate over --chip-rate is %g",
                             given_per_chip, r->per_chip);
    if (r->sample_rate == 0)
        r->sample_rate = r->chip_rate * r->per_chip;
    if (r->chip_rate == 0)
        r->chip_rate = r->sample_rate / r->per_chip;
    return check_rates(r, error);
}

void assume_rates(rates *r)
{
    if (r->sample_rate > 0)
        return;
    r->chip_rate = USUAL_CHIP_RATE;
    r->sample_rate = r->per_chip * r->chip_rate;
}

bool change_sample_rate(rates *r, double sample_rate, mcode_error *error)
{
    /* A hair less than the least is left to the receiver's clock tracking. */
    const double ratio = sample_rate / r->chip_rate;
    r->sample_rate = sample_rate;
    r->per_chip = fabs(ratio / r->per_chip - 1) < 1e-6 ? r->per_chip : ratio;
    return check_rates(r, error);
}
