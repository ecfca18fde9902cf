#include "frontend/rates.h"

#include "base/error.h"

#include <math.h>

bool mcode_rates_is_hz(const mcode_rates *rates, double max_cfo)
{
    const double least_hz =
        50; /* A smaller number that is out of range is more likely a mistake. */
    return max_cfo > fmax(rates->per_chip / 2, least_hz);
}

bool mcode_rates_check(mcode_rates *rates, mcode_error *error)
{
    const bool options = rates->are_options;
    if (fabs(rates->per_chip - round(rates->per_chip)) < 1e-9)
        rates->per_chip = round(rates->per_chip);
    if (rates->offset != 0 && rates->sample_rate == 0)
        return MCODE_INVALID(error, options ? "--offset needs --rate or --chip-rate"
                                            : "offset needs a sample_rate or a chip_rate");
    if (!(rates->per_chip >= rates->least_per_chip &&
          rates->per_chip <= MCODE_MAX_LINK_SAMPLES_PER_CHIP))
        return MCODE_INVALID(
            error, "%s must be from %g to %d, not %.10g",
            options ? "the sample rate (--rate) over --chip-rate" : "sample_rate over chip_rate",
            rates->least_per_chip, MCODE_MAX_LINK_SAMPLES_PER_CHIP, rates->per_chip);
    return mcode_check_range(options ? "--offset" : "offset", rates->offset,
                             -rates->sample_rate / 2, rates->sample_rate / 2, error);
}

bool mcode_rates_settle(mcode_rates *rates, mcode_error *error)
{
    if (!mcode_check_range("sample_rate", rates->sample_rate, 0, 1e12, error) ||
        !mcode_check_range("chip_rate", rates->chip_rate, 0, 1e12, error))
        return false;
    if (rates->sample_rate > 0 && rates->chip_rate > 0)
        rates->per_chip = rates->sample_rate / rates->chip_rate;
    else if (!mcode_check_range("samples_per_chip", rates->per_chip, rates->least_per_chip,
                                MCODE_MAX_LINK_SAMPLES_PER_CHIP, error))
        return false;
    else if (rates->sample_rate > 0)
        rates->chip_rate = rates->sample_rate / rates->per_chip;
    else
        rates->sample_rate = rates->chip_rate * rates->per_chip;
    return mcode_rates_check(rates, error);
}
