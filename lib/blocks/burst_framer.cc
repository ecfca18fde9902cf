#include <gnuradio/multicode/burst_framer.h>

#include "burst_sender.h"
#include "stream_end.h"

#include <multicode/framer.h>

namespace gr::multicode
{
namespace
{

class burst_framer_impl final : public burst_framer, public burst_sender
{
public:
    burst_framer_impl(configurer<mcode_framer_config> configure, int frame_chips,
                      const mcode_rates &given, int gap_chips, const std::string &idle,
                      double latency, const std::string &length_tag)
        : gr::block("burst_framer", one_port(sizeof(gr_complex)), one_port(sizeof(gr_complex))),
          burst_sender(given, configure(given).amplitude, gap_chips, idle, latency),
          d_configure(std::move(configure)),
          d_frame_chips(checked("frame_chips", frame_chips, 1, MCODE_MAX_FRAME_CHIPS)),
          d_length_key(pmt::mp(length_tag))
    {
        use_rates(rates().used());
    }

    double signal_power() const override { return d_power; }
    void set_amplitude(double amplitude) override { change_amplitude(amplitude); }
    void set_sample_rate(double sample_rate) override { rates().set_sample_rate(sample_rate); }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        const bool has_frame = d_is_complete || (!d_chips.empty() && input_ends_within(*this, 0));
        required[0] = needs_input() && !has_frame ? 1 : 0;
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        if (!d_is_complete)
            gather(static_cast<const gr_complex *>(in[0]), counts[0]);
        // Zeros must not be put between a stream's bursts only because its chips came in pieces.
        if (is_idle() && !d_is_complete && counts[0] > 0)
            return 0;
        return write(static_cast<gr_complex *>(out[0]), room);
    }

private:
    void use_rates(const mcode_rates &used) override
    {
        d_framer = create(mcode_framer_create, mcode_framer_destroy, d_configure(used));
    }

    void gather(const gr_complex *chips, size_t available)
    {
        const std::vector<port_tag> tags = tags_in(*this, 1, 0, std::min(available, d_frame_chips));
        auto tag = tags.begin();
        size_t done = 0;
        while (done < std::min(available, d_frame_chips) && !d_is_complete) {
            const auto first = tag;
            tag = std::find_if(first, tags.end(),
                               [done](const port_tag &t) { return t.item > done; });
            d_is_complete = !d_chips.empty() && std::any_of(first, tag, [this](const port_tag &t) {
                return starts_burst(t);
            });
            if (d_is_complete)
                break;
            std::for_each(first, tag, [this](const port_tag &t) { read_tag(t); });
            const size_t length = d_packet_chips ? d_packet_chips : d_frame_chips;
            const size_t end = tag == tags.end() ? std::min(available, d_frame_chips) : tag->item;
            const size_t count = std::min(end - done, length - d_chips.size());
            d_chips.insert(d_chips.end(), chips + done, chips + done + count);
            done += count;
            d_is_complete = d_chips.size() == length;
        }
        consume_each(static_cast<int>(done));
        if (available == 0 && !d_chips.empty() && input_ends_within(*this, 0))
            d_is_complete = true;
    }

    bool starts_burst(const port_tag &tag) const
    {
        if (tag.key == keys().frame_start)
            return !pmt::equal(tag.value, pmt::from_uint64(d_start + d_chips.size()));
        return tag.key == d_length_key || (tag.key == keys().tx_time && !d_packet_chips);
    }

    void read_tag(const port_tag &tag)
    {
        try {
            if (tag.key == keys().frame_start)
                d_start = count_of(tag.value) - d_chips.size();
            else if (tag.key == keys().unpadded_len)
                d_padding = padding_of(tag.value);
            else if (tag.key == d_length_key)
                start_packet(count_of(tag.value));
            else if (tag.key == keys().tx_time)
                d_time = time_tag_of(tag.value);
            else if (!describes_stream(tag.key))
                d_passed.push_back({0, d_chips.size(), tag.key, tag.value});
        } catch (const std::logic_error &error) {
            if (d_bad_tags.add())
                d_logger->warn("ignored a {:s} tag: {:s}", pmt::write_string(tag.key),
                               error.what());
        }
    }

    void start_packet(uint64_t chips)
    {
        if (chips > MCODE_MAX_FRAME_CHIPS)
            throw std::length_error("a packet of " + std::to_string(chips) +
                                    " chips is too long for one frame, which has at most " +
                                    std::to_string(MCODE_MAX_FRAME_CHIPS) +
                                    ", so it is sent as a stream");
        d_packet_chips = chips;
    }

    size_t load_burst() override
    {
        if (!std::exchange(d_is_complete, false))
            return 0;
        const padding padded = d_chips.size() == d_packet_chips ? d_padding : padding{};
        const mcode_frame frame = {d_chips.data(), d_chips.size(),
                                   d_start,        d_packet_chips > 0,
                                   padded.length,  static_cast<int>(padded.depth)};
        call(mcode_framer_load, d_framer.get(), &frame);
        const size_t length = mcode_framer_remaining(d_framer.get());
        if (d_time)
            tag_burst(0, keys().tx_time, std::exchange(d_time, nullptr));
        if (frame.is_packet)
            tag_burst(0, d_length_key, pmt::from_long(static_cast<long>(length + gap_samples())));
        for (const port_tag &tag : std::exchange(d_passed, {}))
            tag_burst(mcode_framer_sample_of(d_framer.get(), tag.item), tag.key, tag.value);
        d_power = mcode_framer_power(d_framer.get()) * gain() * gain();
        d_start += d_chips.size();
        d_chips.clear();
        d_packet_chips = 0;
        d_padding = {};
        return length;
    }

    size_t read_burst(gr_complex *samples, size_t room) override
    {
        return mcode_framer_read(d_framer.get(), samples, room);
    }

    bool has_ended() override { return d_chips.empty() && input_ends_within(*this, 0); }

    configurer<mcode_framer_config> d_configure;
    owned<mcode_framer> d_framer{nullptr, nullptr};
    size_t d_frame_chips;
    pmt::pmt_t d_length_key;
    fault_count d_bad_tags;
    std::atomic<double> d_power{0};

    // The frame that is being gathered.
    std::vector<gr_complex> d_chips;
    bool d_is_complete = false;
    uint64_t d_start = 0;
    size_t d_packet_chips = 0; // 0 in a stream
    padding d_padding{};
    pmt::pmt_t d_time;
    std::vector<port_tag> d_passed;
};

} // namespace

burst_framer::sptr burst_framer::make(int frame_chips, double samples_per_chip, double min_snr_db,
                                      double amplitude, int gap_chips, double sample_rate,
                                      double chip_rate, double offset, const std::string &idle,
                                      double latency, const std::string &length_tag, double peak_db)
{
    const auto configure = [=](const mcode_rates &rates) {
        mcode_framer_config config = mcode_framer_defaults();
        config.samples_per_chip = rates.per_chip;
        config.peak_db = peak_db;
        config.min_snr_db = min_snr_db;
        config.amplitude = amplitude;
        config.offset = mcode_rates_offset(&rates);
        return config;
    };
    return gnuradio::make_block_sptr<burst_framer_impl>(
        configure, frame_chips, given_rates(samples_per_chip, sample_rate, chip_rate, offset),
        gap_chips, idle, latency, length_tag);
}

} // namespace gr::multicode
