// When each sample of a stream was taken, by a radio's rx_time and rx_rate tags.
#ifndef INCLUDED_MULTICODE_STREAM_CLOCK_H
#define INCLUDED_MULTICODE_STREAM_CLOCK_H

#include "block_rates.h"
#include "tags.h"

#include <map>

namespace gr::multicode
{

class stream_clock
{
public:
    explicit stream_clock(const block_rates &rates) : d_rates(rates) {}

    // Returns true for the tags that it keeps. `sample` counts as the C object does.
    bool note(const port_tag &tag, uint64_t sample)
    {
        const tag_keys &k = keys();
        if (tag.key != k.rx_time && tag.key != k.rx_rate && tag.key != k.rx_time_lost)
            return false;
        const auto at = static_cast<double>(sample);
        anchor &added =
            d_anchors.try_emplace(sample, anchor{time_at(at), 0, dropped_before(at)}).first->second;
        added.tagged_rate = d_rates.tagged_rate();
        if (tag.key != k.rx_rate)
            set_time(added, tag.key == k.rx_time ? tag.value : pmt::PMT_NIL);
        if (d_anchors.size() > most_anchors)
            d_anchors.erase(d_anchors.begin());
        return true;
    }

    // For a C object that counts from 0 again, after so many samples.
    void restart(uint64_t samples, bool is_same_stream)
    {
        const pmt::pmt_t time = is_same_stream ? time_at(static_cast<double>(samples)) : nullptr;
        d_anchors.clear();
        if (time)
            d_anchors[0] = {time, d_rates.tagged_rate(), 0};
    }

    // It is 0 if it is not known.
    double sample_rate() const { return d_rates.true_rate(d_rates.tagged_rate()); }

    // As gr-uhd's tuple, or null without a time or a rate.
    pmt::pmt_t time_at(double sample) const
    {
        const auto known = anchor_of(sample);
        const double rate =
            known == d_anchors.end() ? 0 : d_rates.true_rate(known->second.tagged_rate);
        if (rate == 0 || !known->second.time)
            return nullptr;
        const pmt::pmt_t whole = pmt::tuple_ref(known->second.time, 0);
        const double rest = pmt::to_double(pmt::tuple_ref(known->second.time, 1)) +
                            (sample - static_cast<double>(known->first)) / rate;
        return time_tag_of(pmt::cons(whole, pmt::from_double(std::max(rest, -number_of(whole)))));
    }

    // The samples that the jumps in the time show to be missing before this one.
    double dropped_before(double sample) const
    {
        const auto known = anchor_of(sample);
        return known == d_anchors.end() ? 0 : known->second.dropped;
    }

    // Returns the first later sample at which the time is stated anew, or infinity.
    double next_anchor(double sample) const
    {
        const auto next =
            sample < 0 ? d_anchors.begin() : d_anchors.upper_bound(static_cast<uint64_t>(sample));
        return next == d_anchors.end() ? INFINITY : static_cast<double>(next->first);
    }

private:
    struct anchor {
        pmt::pmt_t time; // It is null from here on if it is not known.
        double tagged_rate;
        double dropped;
    };
    using anchors = std::map<uint64_t, anchor>;

    static constexpr size_t most_anchors = 1024; // A radio gives one for each overflow.

    // No time is given before the first anchor, since that may follow an overflow.
    anchors::const_iterator anchor_of(double sample) const
    {
        const auto next = d_anchors.upper_bound(static_cast<uint64_t>(std::max(sample, 0.0)));
        return next == d_anchors.begin() ? d_anchors.end() : std::prev(next);
    }

    void set_time(anchor &changed, const pmt::pmt_t &value) const
    {
        const pmt::pmt_t due = std::exchange(changed.time, nullptr);
        try {
            changed.time = time_tag_of(value);
        } catch (const std::logic_error &) {
            return;
        }
        const auto part = [&](size_t i) {
            return number_of(pmt::tuple_ref(changed.time, i)) - number_of(pmt::tuple_ref(due, i));
        };
        changed.dropped += due ? std::max(part(0) + part(1), 0.0) * sample_rate() : 0;
    }

    const block_rates &d_rates;
    anchors d_anchors;
};

} // namespace gr::multicode

#endif
