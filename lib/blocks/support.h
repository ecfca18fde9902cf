// What the wrappers share: owning a C object, checking arguments, and seeing a stream's end.
#ifndef INCLUDED_MULTICODE_SUPPORT_H
#define INCLUDED_MULTICODE_SUPPORT_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <multicode/mdmc.h>

#include <algorithm>
#include <sstream>
#include <stdexcept>

namespace gr::multicode
{

template <typename Object>
using owned = std::unique_ptr<Object, void (*)(Object *)>;

[[noreturn]] inline void throw_error(const mcode_error &error)
{
    if (error.status == MCODE_OUT_OF_MEMORY)
        throw std::bad_alloc();

    throw std::invalid_argument(error.message);
}

template <typename Object, typename Config>
owned<Object> create(Object *(*make)(const Config *, mcode_error *), void (*destroy)(Object *),
                     const Config &config)
{
    mcode_error error{};
    owned<Object> object(make(&config, &error), destroy);
    if (!object)
        throw_error(error);
    return object;
}

template <typename Number>
Number checked(const char *name, Number value, double low, double high)
{
    if (value >= low && value <= high)
        return value;
    std::ostringstream message;
    message << name << " must be from " << low << " to " << high << ", not " << value;
    throw std::invalid_argument(message.str());
}

// The rates of the Packet blocks. Those in Hz are 0 if they are not known.
class link_rates
{
public:
    link_rates(double samples_per_chip, double sample_rate, double chip_rate)
        : d_per_chip(samples_per_chip), d_sample_rate(checked("sample_rate", sample_rate, 0, 1e12))
    {
        if (checked("chip_rate", chip_rate, 0, 1e12) > 0 && sample_rate > 0)
            d_per_chip = checked("sample_rate over chip_rate", sample_rate / chip_rate, 2,
                                 MCODE_MAX_SAMPLES_PER_CHIP);
        else if (chip_rate > 0)
            d_sample_rate = chip_rate * samples_per_chip;
    }

    double per_chip() const { return d_per_chip; }
    double sample_rate() const { return d_sample_rate; }
    double chip_rate() const { return d_sample_rate / d_per_chip; }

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

inline gr::io_signature::sptr one_port(size_t item_size)
{
    return gr::io_signature::make(1, 1, static_cast<int>(item_size));
}

inline gr::io_signature::sptr antenna_ports(int antennas)
{
    checked("antennas", antennas, 1, MCODE_MAX_ANTENNAS);
    return gr::io_signature::make(antennas, antennas, sizeof(gr_complex));
}

// The first antenna's paths, then the second's.
inline std::vector<mcode_path> paths_of(const std::vector<float> &delays,
                                        const std::vector<gr_complex> &gains, size_t antennas)
{
    if (gains.size() != delays.size() * antennas)
        throw std::invalid_argument("gains must have one value for each of the " +
                                    std::to_string(delays.size()) + " delays and " +
                                    std::to_string(antennas) + " antennas, not " +
                                    std::to_string(gains.size()));
    std::vector<mcode_path> paths(gains.size());
    for (size_t i = 0; i < gains.size(); i++)
        paths[i] = {delays[i % delays.size()], gains[i]};
    return paths;
}

inline mcode_mdmc_config mdmc_config(int code_count, int row_count, int scrambling_code)
{
    mcode_mdmc_config config = mcode_mdmc_defaults();
    config.code_count = code_count;
    config.row_count = row_count;
    config.scrambling_code = scrambling_code;
    return config;
}

// True if some input will never hold more than `items`. The scheduler does not tell a block that
// its stream has ended; it only stops calling once the forecast cannot be met. So a block that has
// something to flush leaves an item unread, and lowers its forecast when this turns true.
inline bool input_ends_within(const gr::block &block, int items)
{
    const gr::block_detail_sptr detail = block.detail();
    for (int port = 0; port < detail->ninputs(); port++) {
        const gr::buffer_reader_sptr input = detail->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->done() && input->items_available() <= items)
            return true;
    }
    return false;
}

// Follows the samples of a block that feeds them to a C object and must flush it at the end.
class sample_feed
{
public:
    int forecast(const gr::block &block) const
    {
        return input_ends_within(block, 1) ? 1 : d_seen + 1;
    }

    // The samples that have not been fed yet.
    size_t take(const gr_vector_int &counts, const gr_vector_const_void_star &inputs,
                const mcode_complex **samples) const
    {
        for (size_t port = 0; port < inputs.size(); port++)
            samples[port] = static_cast<const mcode_complex *>(inputs[port]) + d_seen;
        return *std::min_element(counts.begin(), counts.end()) - d_seen;
    }

    // Consumes all but the last of what has been fed. Returns true if the stream ends with it.
    bool advance(gr::block &block, size_t fed)
    {
        const int seen = d_seen + static_cast<int>(fed);
        const bool at_end = input_ends_within(block, seen);
        d_seen = std::min(seen, 1);
        block.consume_each(seen - d_seen);
        return at_end;
    }

    // Consumes the last sample too, after which the scheduler ends the block.
    void finish(gr::block &block)
    {
        block.consume_each(d_seen);
        d_seen = 0;
    }

private:
    int d_seen = 0; // fed, but left in the input
};

} // namespace gr::multicode

#endif
