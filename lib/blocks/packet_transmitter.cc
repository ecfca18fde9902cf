#include <gnuradio/multicode/packet_transmitter.h>

#include "idle_filler.h"
#include "link_rates.h"
#include "stream_end.h"
#include "support.h"

#include <multicode/transmitter.h>

#include <atomic>
#include <deque>
#include <optional>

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
    return {pmt::u8vector_elements(pmt::cdr(message)), static_cast<uint32_t>(sequence),
            pmt::to_bool(field("first", pmt::PMT_T)), pmt::to_bool(field("last", pmt::PMT_T))};
}

class packet_transmitter_impl final : public packet_transmitter
{
public:
    packet_transmitter_impl(const mcode_transmitter_config &config, int gap_chips, int packet_bytes,
                            const std::string &idle, const idle_filler &filler)
        : gr::block("packet_transmitter", gr::io_signature::make(0, 1, sizeof(uint8_t)),
                    one_port(sizeof(gr_complex))),
          d_transmitter(create(mcode_transmitter_create, mcode_transmitter_destroy, config)),
          d_gap_samples(std::llround(checked("gap_chips", gap_chips, 0, 1e9) * config.rate_ratio)),
          d_max_bytes(mcode_transmitter_max_bytes(d_transmitter.get())),
          d_packet_bytes(checked("packet_bytes", packet_bytes, 1, d_max_bytes)),
          d_tags(idle == "tags")
    {
        if (idle == "zeros")
            d_filler = filler;
        else if (idle != "none" && !d_tags)
            throw std::invalid_argument("idle must be none, tags or zeros, not '" + idle + "'");
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &message) { take_pdu(message); });
    }

    bool start() override
    {
        if (d_filler)
            d_filler->start();
        return true;
    }

    uint64_t dropped() const override { return d_dropped; }

    // One byte stays in the input until it is known whether the stream ends with it.
    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        const int bytes = input_ends_within(*this, 1) ? 1 : 2;
        std::fill(required.begin(), required.end(),
                  is_idle() && d_queue.empty() && !d_filler ? bytes : 0);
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

        auto *samples = static_cast<gr_complex *>(output_items[0]);
        const size_t room = noutput_items;
        size_t zeros = d_filler ? d_filler->lead(room) : 0;
        const size_t made = zeros > 0 ? 0 : write_bursts(samples, room);
        if (!d_filler)
            return static_cast<int>(made);
        if (made > 0) {
            d_filler->note_signal(made);
            return static_cast<int>(made);
        }
        if (zeros == 0)
            zeros = has_ended() ? d_filler->tail(room) : d_filler->idle(room);
        std::fill_n(samples, zeros, gr_complex());
        return zeros > 0 ? static_cast<int>(zeros) : WORK_DONE;
    }

private:
    size_t write_bursts(gr_complex *samples, size_t room)
    {
        size_t made = 0;
        while (made < room) {
            if (is_idle()) {
                if (!start_next_burst())
                    break;
                tag("tx_sob", made);
            }
            made += mcode_transmitter_read(d_transmitter.get(), samples + made, room - made);
            const size_t silence = std::min(d_gap_left, room - made);
            std::fill_n(samples + made, silence, gr_complex());
            d_gap_left -= silence;
            made += silence;
            if (is_idle())
                tag("tx_eob", made - 1);
        }
        return made;
    }

    void tag(const char *key, size_t sample)
    {
        if (d_tags)
            add_item_tag(0, nitems_written(0) + sample, pmt::mp(key), pmt::PMT_T);
    }

    bool has_ended()
    {
        return detail()->ninputs() > 0 ? input_ends_within(*this, 0)
                                       : finished() && empty_p(d_port);
    }

    bool is_idle() const
    {
        return d_gap_left == 0 && mcode_transmitter_remaining(d_transmitter.get()) == 0;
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
            const uint64_t count = ++d_dropped;
            if (count <= 16 || (count & (count - 1)) == 0)
                d_logger->warn("dropped a message ({:d} so far): {:s}", count, error.what());
        }
    }

    void take_bytes(const uint8_t *bytes, int available)
    {
        const size_t usable =
            input_ends_within(*this, available) ? available : std::max(available - 1, 0);
        const size_t count = std::min(usable, d_packet_bytes - d_gathered.size());
        const bool last = count > 0 && count == static_cast<size_t>(available);
        d_gathered.insert(d_gathered.end(), bytes, bytes + count);
        consume_each(static_cast<int>(count));
        if (!last && d_gathered.size() < d_packet_bytes)
            return;
        d_queue.push_back({std::move(d_gathered), d_next_sequence++, d_transfer_starts, last});
        d_gathered.clear();
        d_transfer_starts = last;
    }

    bool start_next_burst()
    {
        if (d_queue.empty())
            return false;
        const queued_packet &next = d_queue.front();
        const mcode_packet packet = {next.payload.data(), next.payload.size(), next.sequence,
                                     next.first, next.last};
        call(mcode_transmitter_load, d_transmitter.get(), &packet);
        d_queue.pop_front();
        d_gap_left = d_gap_samples;
        return true;
    }

    const pmt::pmt_t d_port = pmt::mp("pdus");
    owned<mcode_transmitter> d_transmitter;
    size_t d_gap_samples;
    size_t d_max_bytes;
    size_t d_packet_bytes;
    bool d_tags;
    std::optional<idle_filler> d_filler;
    size_t d_gap_left = 0;
    std::deque<queued_packet> d_queue;
    std::vector<uint8_t> d_gathered;
    bool d_transfer_starts = true;
    uint32_t d_next_sequence = 0;
    std::atomic<uint64_t> d_dropped{0};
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
    const link_rates rates(samples_per_chip, sample_rate, chip_rate);
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = mode.c_str();
    config.samples_per_chip = samples_per_chip;
    config.rate_ratio = rates.per_chip();
    config.offset = rates.per_chip_of_offset(offset);
    config.amplitude = amplitude;
    config.code_count = code_count;
    config.row_count = row_count;
    config.multicodes = multicodes;
    config.qpsk = qpsk;
    config.user = user;
    config.spreading_factor = spreading_factor;
    config.fec = fec.empty() ? nullptr : fec.c_str();
    return gnuradio::make_block_sptr<packet_transmitter_impl>(
        config, gap_chips, packet_bytes, idle,
        idle_filler(rates.sample_rate(), checked("latency", latency, 0.01, 100)));
}

} // namespace gr::multicode
