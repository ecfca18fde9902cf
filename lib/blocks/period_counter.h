// Numbers Code Sync's chips across overflows, whose dropped periods the synchroniser never sees.
#ifndef INCLUDED_MULTICODE_PERIOD_COUNTER_H
#define INCLUDED_MULTICODE_PERIOD_COUNTER_H

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::multicode
{

class period_counter
{
public:
    // The stream's first sample lies in the period before period 0.
    explicit period_counter(size_t period)
        : d_period(static_cast<double>(period)), d_known_chip(1 - d_period / 2)
    {
    }

    // Takes the synchroniser's number of a chip, that chip's sample, and all samples that were
    // dropped before it. Returns its number in the sender's stream.
    uint64_t number(uint64_t chip, double sample, double dropped, double chips_per_sample)
    {
        if (dropped != d_dropped) {
            const double elapsed = sample - d_known_sample + dropped - d_dropped;
            const double due = d_known_chip + elapsed * chips_per_sample;
            const double missed =
                std::round((due - static_cast<double>(chip)) / d_period) * d_period;
            d_missed = static_cast<int64_t>(std::clamp(missed, -static_cast<double>(chip), 0x1p49));
        }
        d_dropped = dropped;
        d_known_sample = sample;
        d_known_chip = static_cast<double>(chip + d_missed);
        return chip + d_missed;
    }

    double dropped() const { return d_dropped; }

private:
    double d_period;
    double d_known_chip;
    double d_known_sample = 0;
    double d_dropped = 0;
    int64_t d_missed = 0; // chips
};

} // namespace gr::multicode

#endif
