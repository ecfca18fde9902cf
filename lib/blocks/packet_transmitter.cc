#include <gnuradio/multicode/packet_transmitter.h>

#include "burst_sender.h"
#include "configs.h"
#include "stream_end.h"

#include <multicode/transfer.h>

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

std::vector<uint8_t> bytes_of(const pmt::pmt_t &message)
{
    const pmt::pmt_t content = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (pmt::is_u8vector(content) && (!pmt::is_pair(message) || pmt::is_pdu(message)))
        return pmt::u8vector_elements(content);
    if (!pmt::is_symbol(content))
        throw std::invalid_argument("it must be a PDU of bytes, or a string");
    const std::string text = pmt::symbol_to_string(content);
    return {text.begin(), text.end()};
}

// Throws std::logic_error, which pmt's own exceptions are too.
queued_packet unpack_message(const pmt::pmt_t &message, uint32_t next_sequence)
{
    const bool is_pair = pmt::is_pair(message);
    std::vector<uint8_t> payload = bytes_of(message);
    if (payload.empty())
        throw std::invalid_argument("it is empty");
    const pmt::pmt_t fields =
        is_pair && pmt::is_dict(pmt::car(message)) ? pmt::car(message) : pmt::make_dict();
    const auto field = [&fields](const char *key, const pmt::pmt_t &fallback) {
        return pmt::dict_ref(fields, pmt::mp(key), fallback);
    };
    const uint64_t sequence = pmt::to_uint64(field("seq", pmt::from_uint64(next_sequence)));
    std::vector<port_tag> tags;
    if (const pmt::pmt_t time = field("tx_time", pmt::PMT_NIL); !pmt::is_null(time))
        tags.push_back({0, 0, keys().tx_time, time_tag_of(time)});
    return {std::move(payload), static_cast<uint32_t>(sequence),
            pmt::to_bool(field("first", pmt::PMT_T)), pmt::to_bool(field("last", pmt::PMT_T)),
            tags};
}

class packet_transmitter_impl final : public packet_transmitter, public burst_sender
{
public:
    packet_transmitter_impl(configurer<mcode_transmitter_config> configure,
                            const mcode_rates &given, int gap_chips, int packet_bytes,
                            const std::string &idle, double latency, int repair_percent, int repeat,
                            double flush)
        : gr::block("packet_transmitter", gr::io_signature::make(0, 1, sizeof(uint8_t)),
                    one_port(sizeof(gr_complex))),
          burst_sender(given, configure(given).amplitude, gap_chips, idle, latency),
          d_configure(std::move(configure)), d_passes(checked("repeat", repeat, 1, 1e9)),
          d_flush(checked("flush", flush, 0, INFINITY))
    {
        use_rates(rates().used());
        d_max_bytes = mcode_transmitter_max_bytes(d_transmitter.get());
        d_packet_bytes = checked("packet_bytes", packet_bytes, 1, static_cast<double>(d_max_bytes));
        mcode_splitter_config splitting = mcode_splitter_defaults();
        splitting.packet_bytes = packet_bytes;
        splitting.repair_percent = repair_percent;
        if (repair_percent != 0 || repeat > 1)
            d_splitter = create(mcode_splitter_create, mcode_splitter_destroy, splitting);
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &message) { take_pdu(message); });
    }

    uint64_t dropped() const override { return d_dropped.total(); }
    void set_amplitude(double amplitude) override { change_amplitude(amplitude); }
    void set_sample_rate(double sample_rate) override { rates().set_sample_rate(sample_rate); }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        const int bytes = detail()->ninputs() == 0 || awaits_flush() ? 1 : d_feed.forecast(*this);
        std::fill(required.begin(), required.end(), needs_input() && !has_packets() ? bytes : 0);
    }

    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star &output_items) override
    {
        // A sender's last PDUs can still be waiting here when the scheduler has heard that it is
        // done.
        while (const pmt::pmt_t message = delete_head_nowait(d_port))
            take_pdu(message);
        if (!input_items.empty() && is_idle() && !has_packets())
            take_bytes(static_cast<const uint8_t *>(input_items[0]), ninput_items[0]);
        return write(static_cast<gr_complex *>(output_items[0]), noutput_items);
    }

private:
    void use_rates(const mcode_rates &used) override
    {
        d_transmitter =
            create(mcode_transmitter_create, mcode_transmitter_destroy, d_configure(used));
    }

    bool awaits_flush() const { return !d_gathered.empty() && std::isfinite(d_flush.seconds()); }
    bool has_packets() const { return !d_queue.empty() || d_passes_left > 0; }

    bool has_ended() override
    {
        return detail()->ninputs() > 0 ? input_ends_within(*this, 0)
                                       : finished() && empty_p(d_port);
    }

    // What is too long for one packet becomes a transfer of several.
    void enqueue(queued_packet whole)
    {
        const size_t total = whole.payload.size();
        const size_t piece = total > d_max_bytes && !d_splitter ? d_packet_bytes : total;
        const size_t count = (total + piece - 1) / piece;
        // Dropped packets keep their numbers, so that the receiver sees the gap.
        d_next_sequence = whole.sequence + static_cast<uint32_t>(count);
        if (d_queue.size() + count > max_queued_packets)
            throw std::length_error("no more than " + std::to_string(max_queued_packets) +
                                    " packets can wait");
        for (size_t i = 0; i < count; i++) {
            const uint8_t *bytes = whole.payload.data() + i * piece;
            d_queue.push_back({{bytes, bytes + std::min(piece, total - i * piece)},
                               whole.sequence + static_cast<uint32_t>(i),
                               whole.first && i == 0,
                               whole.last && i + 1 == count,
                               std::exchange(whole.tags, {})});
        }
    }

    void take_pdu(const pmt::pmt_t &message)
    {
        try {
            enqueue(unpack_message(message, d_next_sequence));
        } catch (const std::logic_error &error) {
            if (d_dropped.add())
                d_logger->warn("dropped a message ({:d} so far): {:s}", dropped(), error.what());
        }
    }

    void take_bytes(const uint8_t *bytes, size_t available)
    {
        const size_t fresh = available - std::min(available, d_feed.seen());
        const size_t count =
            std::min<uint64_t>(fresh, d_splitter ? mcode_splitter_room(d_splitter.get())
                                                 : d_packet_bytes - d_gathered.size());
        if (available == 0)
            return;
        if (d_gathered.empty())
            d_flush.start();
        bytes += d_feed.seen();
        if (d_splitter)
            call(mcode_splitter_write, d_splitter.get(), bytes, count);
        else
            d_gathered.insert(d_gathered.end(), bytes, bytes + count);
        if (d_gathered_tags.size() < max_queued_packets)
            gather_tags(count);
        d_is_open |= count > 0;
        const bool has_ended = d_feed.advance(*this, count);
        if (has_ended)
            d_feed.finish(*this);
        if (!d_is_open)
            return;
        if (d_splitter && (has_ended || mcode_splitter_room(d_splitter.get()) == 0)) {
            d_passes_left = d_passes;
            d_is_open = false;
        } else if (!d_splitter &&
                   (has_ended || fresh > count ||
                    (fresh == 0 && awaits_flush() && d_flush.is_due(needs_input())))) {
            queue_gathered(has_ended);
        }
    }

    // If the stream ends after a flush, its last packet is sent again with the mark of the end.
    void queue_gathered(bool last)
    {
        if (!d_gathered.empty())
            d_latest = {
                std::exchange(d_gathered, {}), d_next_sequence++, d_transfer_starts, last, {}};
        d_queue.push_back(d_latest);
        d_queue.back().last = last;
        d_queue.back().tags = std::exchange(d_gathered_tags, {});
        d_transfer_starts = last;
        d_is_open = !last;
    }

    // Each PDU has a serial number of its own, so that equal ones are not taken for repeats.
    mcode_packet next_of_transfer()
    {
        if (d_passes_left == 0) {
            queued_packet &whole = d_queue.front();
            call(mcode_splitter_write, d_splitter.get(), whole.payload.data(),
                 whole.payload.size());
            d_gathered_tags = std::move(whole.tags);
            d_queue.pop_front();
            d_passes_left = d_passes;
        }
        mcode_packet packet;
        if (mcode_splitter_remaining(d_splitter.get()) == 0)
            call(mcode_splitter_start, d_splitter.get(), d_serial);
        call(mcode_splitter_next, d_splitter.get(), &packet);
        return packet;
    }

    // A burst's bytes are mingled, so all their tags go on its first sample.
    void gather_tags(size_t count)
    {
        for (const port_tag &tag : tags_in(*this, 1, d_feed.seen(), count))
            if (!describes_stream(tag.key) && tag.key != d_length_key)
                d_gathered_tags.push_back(tag);
    }

    void load(const mcode_packet &packet, const std::vector<port_tag> &tags)
    {
        call(mcode_transmitter_load, d_transmitter.get(), &packet);
        for (const port_tag &tag : tags)
            tag_burst(0, tag.key, tag.value);
    }

    size_t load_burst() override
    {
        if (!has_packets())
            return 0;
        if (d_splitter) {
            const mcode_packet packet = next_of_transfer();
            load(packet, std::exchange(d_gathered_tags, {}));
            if (packet.last && --d_passes_left == 0) {
                mcode_splitter_reset(d_splitter.get());
                d_serial++;
            }
        } else {
            const queued_packet &next = d_queue.front();
            load({next.payload.data(), next.payload.size(), next.sequence, next.first, next.last},
                 next.tags);
            d_queue.pop_front();
        }
        return mcode_transmitter_remaining(d_transmitter.get());
    }

    size_t read_burst(gr_complex *samples, size_t room) override
    {
        return mcode_transmitter_read(d_transmitter.get(), samples, room);
    }

    const pmt::pmt_t d_length_key = pmt::mp("packet_len");
    const pmt::pmt_t d_port = pmt::mp("pdus");
    configurer<mcode_transmitter_config> d_configure;
    owned<mcode_transmitter> d_transmitter{nullptr, nullptr};
    owned<mcode_splitter> d_splitter{nullptr, nullptr}; // with repair packets or repeats
    int d_passes;
    flush_timer d_flush;
    sample_feed d_feed;
    int d_passes_left = 0;
    uint32_t d_serial = 0;
    size_t d_max_bytes = 0;
    size_t d_packet_bytes = 0;
    std::deque<queued_packet> d_queue;
    std::vector<uint8_t> d_gathered;
    std::vector<port_tag> d_gathered_tags;
    queued_packet d_latest{}; // of the byte stream
    bool d_is_open = false;   // Bytes have come whose transfer has no end yet.
    bool d_transfer_starts = true;
    uint32_t d_next_sequence = 0;
    fault_count d_dropped;
};

} // namespace

packet_transmitter::sptr
packet_transmitter::make(const std::string &mode, int samples_per_chip, int gap_chips,
                         double amplitude, int code_count, int row_count, int packet_bytes,
                         int multicodes, int spreading_factor, const std::string &fec, bool qpsk,
                         int user, double sample_rate, double chip_rate, double offset,
                         const std::string &idle, double latency, const std::string &preset,
                         int repair_percent, int repeat, double flush, double peak_db)
{
    const auto configure = [=](const mcode_rates &rates) {
        mcode_transmitter_config config =
            transmitter_config(mode, amplitude, code_count, row_count, multicodes, spreading_factor,
                               fec, qpsk, user, preset);
        config.sends_fragments = repair_percent > 0;
        config.samples_per_chip = samples_per_chip;
        config.peak_db = peak_db;
        config.rate_ratio = rates.per_chip;
        config.offset = mcode_rates_offset(&rates);
        return config;
    };
    return gnuradio::make_block_sptr<packet_transmitter_impl>(
        configure, given_rates(samples_per_chip, sample_rate, chip_rate, offset), gap_chips,
        packet_bytes, idle, latency, repair_percent, repeat, flush);
}

} // namespace gr::multicode
