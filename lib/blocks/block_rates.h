// A block's rates and offset, which another thread or a radio's tag can change while it runs.
#ifndef INCLUDED_MULTICODE_BLOCK_RATES_H
#define INCLUDED_MULTICODE_BLOCK_RATES_H

#include "support.h"

extern "C" {
#include "frontend/rates.h"
}

#include <functional>
#include <mutex>

namespace gr::multicode
{

// As a block's arguments have them; 0 is a rate that was not given.
inline mcode_rates given_rates(double per_chip, double sample_rate, double chip_rate, double offset,
                               double least_per_chip = MCODE_MIN_SAMPLES_PER_CHIP)
{
    return {false, least_per_chip, per_chip, sample_rate, chip_rate, offset};
}

// In cycles per chip, from that or from Hz.
inline double max_cfo_at(const mcode_rates &rates, double given)
{
    return mcode_rates_is_hz(&rates, given) && rates.chip_rate > 0 ? given / rates.chip_rate
                                                                   : given;
}

// Makes a C object's configuration. It owns what that points to.
template <typename Config>
using configurer = std::function<Config(const mcode_rates &)>;

class block_rates
{
public:
    enum class change { none, offset, ratio };

    explicit block_rates(const mcode_rates &given);

    // For any thread. They throw if the value is not allowed.
    void set_offset(double offset);
    void set_sample_rate(double sample_rate);

    // The rest is for the block's own thread.
    const mcode_rates &used() const { return d_used; }
    double offset_per_chip() const { return mcode_rates_offset(&d_used); }
    // True if a chip rate was given, and no sample rate came to go with it.
    bool lacks_sample_rate();
    // Brings used() up to date.
    change update();
    // True if the latest update followed a tag to a clearly different rate.
    bool has_followed_tag() const { return d_has_followed_tag; }
    const mcode_rates &before_tag() const { return d_before_tag; }
    // Goes back to the rates from before that, and brings used() up to date.
    void reject_tag(gr::logger &logger);
    // What the latest rx_rate tag means at this block's input, or 0.
    double tagged_rate() const { return d_tagged_here; }
    // Returns the best that is known of the sample rate under such a tag, or 0.
    double true_rate(double tagged) const;

    // Takes note of an rx_rate tag on input item `first`. Returns how many of the `count` items
    // from there come before the next such tag.
    size_t read_rate_tag(gr::block &block, gr::logger &logger, size_t first, size_t count);

private:
    void settle(const mcode_rates &given);
    void follow(double tagged, gr::logger &logger);

    std::mutex d_mutex;
    mcode_rates d_given{};
    mcode_rates d_wanted{};
    mcode_rates d_used{};
    mcode_rates d_before_tag{};
    double d_tagged = 0; // The latest that was followed or refused.
    double d_tagged_here = 0;
    bool d_is_tag_in_doubt = false;
    double d_followed = 0; // stands in for a sample rate that was not given
    double d_followed_before = 0;
    double d_followed_per_chip = 0; // what the latest tag gave, until that is used
    bool d_has_followed_tag = false;
};

} // namespace gr::multicode

#endif
