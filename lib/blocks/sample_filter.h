// A block that turns one stream of samples into one for each antenna, through a C object that holds
// some back until the stream ends, or pauses at the end of a packet.
#ifndef INCLUDED_MULTICODE_SAMPLE_FILTER_H
#define INCLUDED_MULTICODE_SAMPLE_FILTER_H

#include "stream_end.h"
#include "support.h"
#include "tags.h"

#include <array>
#include <cmath>

namespace gr::multicode
{

class sample_filter : virtual public gr::block
{
public:
    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_next < d_count ? 0 : is_at_packets_end() ? 1 : d_feed.forecast(*this);
    }

    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star &output_items) override
    {
        if (d_next == d_count)
            refill(ninput_items, input_items);
        const size_t count = std::min<size_t>(noutput_items, d_count - d_next);
        for (size_t antenna = 0; antenna < output_items.size(); antenna++)
            std::copy_n(d_made.at(antenna).data() + d_next, count,
                        static_cast<gr_complex *>(output_items[antenna]));
        d_next += count;
        d_written += count;
        return static_cast<int>(count);
    }

protected:
    static constexpr size_t piece = 8192; // the most that `process` gets

    // `stretch` is the output's length over the input's.
    sample_filter(double stretch, const std::string &length_tag)
        : d_stretch(stretch), d_length_key(pmt::mp(length_tag))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    // For the most that one call can make.
    void reserve(size_t count)
    {
        for (std::vector<gr_complex> &made : d_made)
            made.resize(count);
    }

    virtual size_t process(const mcode_complex *in, size_t count, mcode_complex *const *out) = 0;
    virtual size_t flush(mcode_complex *const *out) = 0;

private:
    void refill(const gr_vector_int &counts, const gr_vector_const_void_star &inputs)
    {
        const std::array<mcode_complex *, MCODE_MAX_ANTENNAS> out = {d_made[0].data(),
                                                                     d_made[1].data()};
        const mcode_complex *samples = nullptr;
        const size_t count = std::min(d_feed.take(counts, inputs, &samples), piece);
        pass_tags(count);
        d_next = 0;
        d_count = process(samples, count, out.data());
        if (count > 0)
            d_pause.start();
        const bool has_ended = d_feed.advance(*this, count) && count == 0;
        if (has_ended || (count == 0 && is_at_packets_end() && d_pause.is_due(true))) {
            d_count = d_read > 0 ? flush(out.data()) : 0;
            // A filter's tail would be taken for the start of the next packet.
            if (!has_ended)
                cut_output(
                    static_cast<size_t>(std::max<int64_t>(output_of(d_read) - d_written, 0)));
            d_read = d_packet_end = 0;
            d_written = -static_cast<int64_t>(d_count);
        }
        if (has_ended)
            d_feed.finish(*this);
    }

    void cut_output(size_t count)
    {
        for (std::vector<gr_complex> &made : d_made)
            std::fill(made.data() + std::min(d_count, count), made.data() + count, gr_complex());
        d_count = count;
    }

    bool is_at_packets_end() const { return d_read > 0 && d_read == d_packet_end; }

    int64_t output_of(uint64_t sample) const
    {
        return std::llround(static_cast<double>(sample) * d_stretch);
    }

    // They keep their place in the signal, which a clock offset moves.
    void pass_tags(size_t count)
    {
        for (port_tag &tag : tags_in(*this, 1, d_feed.seen(), count)) {
            const uint64_t sample = d_read + tag.item;
            if (tag.key == d_length_key && pmt::is_integer(tag.value) &&
                pmt::to_long(tag.value) > 0) {
                d_packet_end = sample + pmt::to_long(tag.value);
                tag.value = pmt::from_long(output_of(d_packet_end) - output_of(sample));
            } else if (tag.key == keys().tx_eob) {
                d_packet_end = sample + 1;
            }
            for (int port = 0; port < detail()->noutputs(); port++)
                put_tag(*this, port, std::max<int64_t>(output_of(sample) - d_written, 0), tag.key,
                        tag.value);
        }
        d_read += count;
    }

    double d_stretch;
    pmt::pmt_t d_length_key;
    uint64_t d_read = 0;
    uint64_t d_packet_end = 0;
    flush_timer d_pause{0.1}; // Packets that come sooner than this are filtered as one stream.
    int64_t d_written = 0;
    std::array<std::vector<gr_complex>, MCODE_MAX_ANTENNAS> d_made;
    size_t d_count = 0;
    size_t d_next = 0;
    sample_feed d_feed;
};

} // namespace gr::multicode

#endif
