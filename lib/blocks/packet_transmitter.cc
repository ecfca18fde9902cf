#include <gnuradio/multicode/packet_transmitter.h>

#include "burst_sender.h"
#include "stream_end.h"

#include <multicode/transmitter.h>

#include <deque>

namespace gr::multicode
{
namespace
{

constexpr size_t max_queued_packets = 16384;

struct queued_packet {
    std::vector<uint8_t> payload;
    uint32_t sequence;
    bool first;
    bool last;
    std::vector<port_tag> tags; // for the burst's first sample
};

// Throws std::logic_error, which pmt's own exceptions are too.
queued_packet unpack_pdu(const pmt::pmt_t &message, uint32_t next_sequence, size_t max_bytes)
{
    if (!pmt::is_pdu(message) || !pmt::is_u8vector(pmt::cdr(message)))
        throw std::invalid_argument("it must be a PDU of bytes");
    checked("its length in bytes", pmt::length(pmt::cdr(message)), 1, max_bytes);
    const auto field = [&message](const char *key, const pmt::pmt_t &fallback) {
        return pmt::dict_ref(pmt::car(message), pmt::mp(key), fallback);
    };
    const uint64_t sequence = pmt::to_uint64(field("seq", pmt::from_uint64(next_sequence)));
    std::vector<port_tag> tags;
    if (const pmt::pmt_t time = field("tx_time", pmt::PMT_NIL); !pmt::is_null(time))
        tags.push_back({0, 0, keys().tx_time, time_tag_of(time)});
    return {pmt::u8vector_elements(pmt::cdr(message)), static_cast<uint32_t>(sequence),
            pmt::to_bool(field("first", pmt::PMT_T)), pmt::to_bool(field("last", pmt::PMT_T)),
            tags};
}

class packet_transmitter_impl final : public packet_transmitter, public burst_sender
{
public:
    packet_transmitter_impl(const mcode_transmitter_config &config, const mcode_rates &rates,
                            int gap_chips, int packet_bytes, const std::string &idle,
                            double latency)
        : gr::block("packet_transmitter", gr::io_signature::make(0, 1, sizeof(uint8_t)),
                    one_port(sizeof(gr_complex))),
          burst_sender(rates, gap_chips, idle, latency),
          d_transmitter(create(mcode_transmitter_create, mcode_transmitter_destroy, config)),
          d_max_bytes(mcode_transmitter_max_bytes(d_transmitter.get())),
          d_packet_bytes(checked("packet_bytes", packet_bytes, 1, d_max_bytes))
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &message) { take_pdu(message); });
    }

    uint64_t dropped() const override { return d_dropped.total(); }

    // One byte stays in the input until it is known whether the stream ends with it.
    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        const int bytes = input_ends_within(*this, 1) ? 1 : 2;
        std::fill(required.begin(), required.end(), needs_input() && d_queue.empty() ? bytes : 0);
    }

    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star &output_items) override
    {
        // A sender's last PDUs can still be waiting here when the scheduler has heard that it is
        // done.
        while (const pmt::pmt_t message = delete_head_nowait(d_port))
            take_pdu(message);
        if (!input_items.empty() && is_idle() && d_queue.empty())
            take_bytes(static_cast<const uint8_t *>(input_items[0]), ninput_items[0]);
        return write(static_cast<gr_complex *>(output_items[0]), noutput_items);
    }

private:
    bool has_ended() override
    {
        return detail()->ninputs() > 0 ? input_ends_within(*this, 0)
                                       : finished() && empty_p(d_port);
    }

    void take_pdu(const pmt::pmt_t &message)
    {
        try {
            queued_packet packet = unpack_pdu(message, d_next_sequence, d_max_bytes);
            // A dropped packet keeps its number, so that the receiver sees the gap.
            d_next_sequence = packet.sequence + 1;
            if (d_queue.size() == max_queued_packets)
                throw std::length_error(std::to_string(max_queued_packets) +
                                        " are already waiting");
            d_queue.push_back(std::move(packet));
        } catch (const std::logic_error &error) {
            if (d_dropped.add())
                d_logger->warn("dropped a message ({:d} so far): {:s}", dropped(), error.what());
        }
    }

    void take_bytes(const uint8_t *bytes, int available)
    {
        const size_t usable =
            input_ends_within(*this, available) ? available : std::max(available - 1, 0);
        const size_t count = std::min(usable, d_packet_bytes - d_gathered.size());
        const bool last = count > 0 && count == static_cast<size_t>(available);
        d_gathered.insert(d_gathered.end(), bytes, bytes + count);
        gather_tags(count);
        consume_each(static_cast<int>(count));
        if (!last && d_gathered.size() < d_packet_bytes)
            return;
        d_queue.push_back({std::move(d_gathered), d_next_sequence++, d_transfer_starts, last,
                           std::exchange(d_gathered_tags, {})});
        d_gathered.clear();
        d_transfer_starts = last;
    }

    // A burst's bytes are mingled, so all their tags go on its first sample.
    void gather_tags(size_t count)
    {
        for (const port_tag &tag : tags_in(*this, 1, 0, count))
            if (!describes_stream(tag.key) && tag.key != d_length_key)
                d_gathered_tags.push_back(tag);
    }

    size_t load_burst() override
    {
        if (d_queue.empty())
            return 0;
        const queued_packet &next = d_queue.front();
        const mcode_packet packet = {next.payload.data(), next.payload.size(), next.sequence,
                                     next.first, next.last};
        call(mcode_transmitter_load, d_transmitter.get(), &packet);
        for (const port_tag &tag : next.tags)
            tag_burst(0, tag.key, tag.value);
        d_queue.pop_front();
        return mcode_transmitter_remaining(d_transmitter.get());
    }

    size_t read_burst(gr_complex *samples, size_t room) override
    {
        return mcode_transmitter_read(d_transmitter.get(), samples, room);
    }

    const pmt::pmt_t d_length_key = pmt::mp("packet_len");
    const pmt::pmt_t d_port = pmt::mp("pdus");
    owned<mcode_transmitter> d_transmitter;
    size_t d_max_bytes;
    size_t d_packet_bytes;
    std::deque<queued_packet> d_queue;
    std::vector<uint8_t> d_gathered;
    std::vector<port_tag> d_gathered_tags;
    bool d_transfer_starts = true;
    uint32_t d_next_sequence = 0;
    fault_count d_dropped;
};

} // namespace

packet_transmitter::sptr packet_transmitter::make(const std::string &mode, int samples_per_chip,
                                                  int gap_chips, double amplitude, int code_count,
                                                  int row_count, int packet_bytes, int multicodes,
                                                  int spreading_factor, const std::string &fec,
                                                  bool qpsk, int user, double sample_rate,
                                                  double chip_rate, double offset,
                                                  const std::string &idle, double latency)
{
    const mcode_rates rates = rates_of(samples_per_chip, sample_rate, chip_rate, offset);
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = mode.c_str();
    config.samples_per_chip = samples_per_chip;
    config.rate_ratio = rates.per_chip;
    config.offset = mcode_rates_offset(&rates);
    config.amplitude = amplitude;
    config.code_count = code_count;
    config.row_count = row_count;
    config.multicodes = multicodes;
    config.qpsk = qpsk;
    config.user = user;
    config.spreading_factor = spreading_factor;
    config.fec = fec.empty() ? nullptr : fec.c_str();
    return gnuradio::make_block_sptr<packet_transmitter_impl>(config, rates, gap_chips,
                                                              packet_bytes, idle, latency);
}

} // namespace gr::multicode
