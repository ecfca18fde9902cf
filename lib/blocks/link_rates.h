// The rates of the blocks that meet a radio. Those in Hz are 0 if they are not known.
#ifndef INCLUDED_MULTICODE_LINK_RATES_H
#define INCLUDED_MULTICODE_LINK_RATES_H

#include "support.h"

namespace gr::multicode
{

class link_rates
{
public:
    link_rates(double samples_per_chip, double sample_rate, double chip_rate,
               double least_per_chip = 2)
        : d_per_chip(samples_per_chip), d_sample_rate(checked("sample_rate", sample_rate, 0, 1e12))
    {
        if (checked("chip_rate", chip_rate, 0, 1e12) > 0 && sample_rate > 0)
            d_per_chip = checked("sample_rate over chip_rate", sample_rate / chip_rate,
                                 least_per_chip, MCODE_MAX_SAMPLES_PER_CHIP);
        else if (chip_rate > 0)
            d_sample_rate = chip_rate * samples_per_chip;
    }

    double per_chip() const { return d_per_chip; }
    double sample_rate() const { return d_sample_rate; }

    double per_chip_of_offset(double hertz) const
    {
        if (hertz != 0 && d_sample_rate == 0)
            throw std::invalid_argument("offset needs a sample_rate or a chip_rate");
        return hertz == 0 ? 0
                          : checked("offset", hertz, -d_sample_rate / 2, d_sample_rate / 2) /
                                d_sample_rate * d_per_chip;
    }

private:
    double d_per_chip;
    double d_sample_rate;
};

} // namespace gr::multicode

#endif
