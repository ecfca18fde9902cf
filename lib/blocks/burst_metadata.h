// What the blocks that receive bursts tell of each, in their messages.
#ifndef INCLUDED_MULTICODE_BURST_METADATA_H
#define INCLUDED_MULTICODE_BURST_METADATA_H

#include "stream_clock.h"

#include <multicode/receiver.h>

#include <map>

namespace gr::multicode
{

class burst_metadata
{
public:
    explicit burst_metadata(const block_rates &rates) : d_rates(rates.used()), d_clock(rates) {}

    stream_clock &clock() { return d_clock; }

    // For a C object that counts from 0 again after so many samples, of this stream or a new one.
    void restart(uint64_t samples, bool is_same_stream)
    {
        d_clock.restart(samples, is_same_stream);
        d_samples_before = is_same_stream ? d_samples_before + samples : 0;
    }

    uint64_t samples_before() const { return d_samples_before; }
    double chip_rate() const { return d_clock.sample_rate() / d_rates.per_chip; }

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
        if (const pmt::pmt_t time = d_clock.time_at(static_cast<double>(burst.sample)))
            add(fields, "rx_time", time);
        add(fields, "ok", pmt::from_bool(burst.ok));
        add(fields, "mode", pmt::mp(burst.mode));
        add(fields, "snr_db", pmt::from_double(burst.snr_db));
        add(fields, "power_db", pmt::from_double(burst.power_db));
        add(fields, "cfo", pmt::from_double(burst.cfo));
        add(fields, "drift", pmt::from_double(burst.drift));
        if (const double rate = chip_rate(); rate > 0) {
            add(fields, "cfo_hz", pmt::from_double(burst.cfo * rate));
            add(fields, "drift_hz_per_s", pmt::from_double(burst.drift * rate * rate));
        }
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
        if (burst.phase_slips > 0)
            add(fields, "phase_slips", pmt::from_uint64(burst.phase_slips));
        return fields;
    }

private:
    const mcode_rates &d_rates;
    stream_clock d_clock;
    uint64_t d_samples_before = 0;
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
