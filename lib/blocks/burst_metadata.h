// What the blocks that receive bursts tell of each, in their messages.
#ifndef INCLUDED_MULTICODE_BURST_METADATA_H
#define INCLUDED_MULTICODE_BURST_METADATA_H

#include "block_rates.h"
#include "tags.h"

#include <multicode/receiver.h>

#include <map>

namespace gr::multicode
{

class burst_metadata
{
public:
    explicit burst_metadata(const block_rates &rates) : d_owner(rates), d_rates(rates.used()) {}

    // Returns true for the radio's tags, which it keeps. `sample` counts as the C object does.
    bool note(const port_tag &tag, uint64_t sample)
    {
        try {
            if (tag.key == keys().rx_rate)
                d_tagged_rate = checked("it", number_of(tag.value), 1e-3, 1e12);
            else if (tag.key == keys().rx_time)
                d_times[sample] = time_tag_of(tag.value);
            else
                return false;
        } catch (const std::logic_error &) { // a radio's would be well formed
            return true;
        }
        if (d_times.size() > most_times)
            d_times.erase(d_times.begin());
        return true;
    }

    // For a C object that counts from 0 again, after so many samples of the stream.
    void restart(uint64_t samples_before)
    {
        d_times.clear();
        d_samples_before = samples_before;
    }

    uint64_t samples_before() const { return d_samples_before; }
    double chip_rate() const { return sample_rate() / d_rates.per_chip; }

    // As gr-uhd's tuple, or null without a time or a rate.
    pmt::pmt_t time_at(double sample) const
    {
        if (d_times.empty() || sample_rate() == 0)
            return nullptr;
        auto known = d_times.upper_bound(static_cast<uint64_t>(std::max(sample, 0.0)));
        if (known != d_times.begin())
            --known;
        const pmt::pmt_t whole = pmt::tuple_ref(known->second, 0);
        const double rest = pmt::to_double(pmt::tuple_ref(known->second, 1)) +
                            (sample - static_cast<double>(known->first)) / sample_rate();
        return time_tag_of(pmt::cons(whole, pmt::from_double(std::max(rest, -number_of(whole)))));
    }

    // `key` must be a literal. Its symbol is kept, since looking one up is slow.
    void add(pmt::pmt_t &fields, const char *key, const pmt::pmt_t &value)
    {
        pmt::pmt_t &symbol = d_symbols[key];
        if (!symbol)
            symbol = pmt::mp(key);
        fields = pmt::dcons(pmt::cons(symbol, value), fields);
    }

    pmt::pmt_t describe(const mcode_burst &burst)
    {
        std::vector<float> delays;
        std::vector<gr_complex> gains;
        for (size_t i = 0; i < burst.path_count; i++)
            delays.push_back(static_cast<float>(burst.paths[0][i].delay_chips));
        for (size_t antenna = 0; antenna < burst.antennas; antenna++)
            for (size_t i = 0; i < burst.path_count; i++)
                gains.push_back(burst.paths[antenna][i].gain);

        pmt::pmt_t fields = pmt::make_dict();
        add(fields, "sample", pmt::from_uint64(d_samples_before + burst.sample));
        if (const pmt::pmt_t time = time_at(static_cast<double>(burst.sample)))
            add(fields, "rx_time", time);
        add(fields, "ok", pmt::from_bool(burst.ok));
        add(fields, "mode", pmt::mp(burst.mode));
        add(fields, "snr_db", pmt::from_double(burst.snr_db));
        add(fields, "power_db", pmt::from_double(burst.power_db));
        add(fields, "cfo", pmt::from_double(burst.cfo));
        if (chip_rate() > 0)
            add(fields, "cfo_hz", pmt::from_double(burst.cfo * chip_rate()));
        add(fields, "ppm", pmt::from_double(burst.clock_ppm));
        add(fields, "paths", pmt::from_long(static_cast<long>(burst.path_count)));
        add(fields, "path_delays", pmt::init_f32vector(delays.size(), delays));
        add(fields, "path_gains", pmt::init_c32vector(gains.size(), gains));
        if (const mcode_interference &cut = burst.interference; cut.time_share > 0) {
            add(fields, "interference_db", pmt::from_double(cut.level_db));
            add(fields, "interference_time_share", pmt::from_double(cut.time_share));
            add(fields, "interference_frequency", pmt::from_double(cut.frequency));
            add(fields, "interference_bandwidth", pmt::from_double(cut.bandwidth));
        }
        if (burst.mirrored)
            add(fields, "mirrored", pmt::PMT_T);
        if (burst.agc_steps > 0)
            add(fields, "agc_steps", pmt::from_long(static_cast<long>(burst.agc_steps)));
        if (burst.sync_word_erased)
            add(fields, "sync_word_erased", pmt::PMT_T);
        if (burst.wandered)
            add(fields, "wandered", pmt::PMT_T);
        return fields;
    }

private:
    static constexpr size_t most_times = 1024; // a radio gives one for each overflow

    double sample_rate() const
    {
        return d_tagged_rate > 0 && !d_owner.is_tag_false() ? d_tagged_rate : d_rates.sample_rate;
    }

    const block_rates &d_owner;
    const mcode_rates &d_rates;
    double d_tagged_rate = 0;
    uint64_t d_samples_before = 0;
    std::map<uint64_t, pmt::pmt_t> d_times;
    std::map<const char *, pmt::pmt_t> d_symbols;
};

// Power in dB, at four points a chip, from two chips before the first path.
inline pmt::pmt_t profile_of(const mcode_burst &burst)
{
    std::vector<float> powers(96, 1e-4F);
    for (size_t antenna = 0; antenna < burst.antennas; antenna++)
        for (const mcode_path *path = burst.paths[antenna];
             path < burst.paths[antenna] + burst.path_count; path++)
            powers[std::min<size_t>(std::lround(4 * (path->delay_chips + 2)), powers.size() - 1)] +=
                std::norm(path->gain);
    for (float &power : powers)
        power = 10 * std::log10(power);
    return pmt::cons(pmt::make_dict(), pmt::init_f32vector(powers.size(), powers));
}

} // namespace gr::multicode

#endif
