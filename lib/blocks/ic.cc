#include <gnuradio/multicode/ic_transmitter.h>
#include <gnuradio/multicode/joint_ic_canceller.h>

#include "configs.h"
#include "converter.h"

#include <multicode/ic.h>

#include <array>
#include <mutex>

namespace gr::multicode
{
namespace
{

// For a configuration that has been checked, and `items` for each symbol of data.
symbol_map map_of(const mcode_ic_config &config, uint64_t items)
{
    const uint64_t chips = config.spreading_factor;
    const uint64_t symbols = config.packet_symbols ? config.packet_symbols : UINT64_C(1) << 52;
    return {items,           chips, (symbols - config.training_symbols) * items,
            symbols * chips, items, config.training_symbols * chips};
}

class transmitter_impl final : public ic_transmitter, public converter
{
public:
    transmitter_impl(owned<mcode_ic_transmitter> transmitter, const mcode_ic_config &config,
                     const std::string &length_tag)
        : gr::block("ic_transmitter", gr::io_signature::make(config.users, config.users, 1),
                    gr::io_signature::make(config.users, config.users, sizeof(gr_complex))),
          converter(role::sender, map_of(config, config.qpsk ? 2 : 1), length_tag, config.users),
          d_transmitter(std::move(transmitter)), d_bits(config.users)
    {
    }

private:
    uint64_t begin(uint64_t first) override
    {
        d_bit_count = first % d_map.symbol_data;
        std::fill(d_bits.begin(), d_bits.end(), std::array<uint8_t, 2>());
        const uint64_t chip = d_map.coded_of(first - d_bit_count);
        mcode_ic_transmitter_seek(d_transmitter.get(), chip / d_map.symbol_coded);
        return chip;
    }

    void feed(const char *const *inputs, size_t count) override
    {
        for (size_t n = 0; n < count; n++) {
            for (size_t user = 0; user < d_bits.size(); user++)
                d_bits[user].at(d_bit_count) = inputs[user][n];
            if (++d_bit_count == d_map.symbol_data)
                send_symbol();
        }
    }

    void finish() override
    {
        for (auto &bits : d_bits)
            bits[1] = 0;
        if (d_bit_count > 0)
            send_symbol();
    }

    // Training waits for bits too, so that no packet begins after the last of them.
    void send_symbol()
    {
        std::array<const uint8_t *, MCODE_IC_MAX_USERS> bits{};
        std::array<mcode_complex *, MCODE_IC_MAX_USERS> chips{};
        for (bool is_sent = false; !is_sent; commit(d_map.symbol_coded)) {
            for (size_t user = 0; user < d_bits.size(); user++) {
                bits[user] = d_bits[user].data();
                chips[user] = reserve<mcode_complex>(d_map.symbol_coded, user);
            }
            is_sent = mcode_ic_transmitter_takes_bits(d_transmitter.get());
            mcode_ic_transmit(d_transmitter.get(), bits.data(), chips.data());
        }
        d_bit_count = 0;
    }

    owned<mcode_ic_transmitter> d_transmitter;
    std::vector<std::array<uint8_t, 2>> d_bits; // of each user's next symbol
    size_t d_bit_count = 0;
};

int item_size_of(const std::string &output)
{
    if (output != "hard" && output != "soft" && output != "symbols")
        throw std::invalid_argument("output must be hard, soft or symbols, not '" + output + "'");
    if (output == "hard")
        return 1;
    return output == "soft" ? sizeof(float) : sizeof(gr_complex);
}

class canceller_impl final : public joint_ic_canceller, public converter
{
public:
    canceller_impl(detector_maker<mcode_ic_canceller> make, owned<mcode_ic_canceller> canceller,
                   const mcode_ic_config &config, int item_size, int report_symbols,
                   const std::string &length_tag)
        : gr::block("joint_ic_canceller", one_port(sizeof(gr_complex)),
                    gr::io_signature::make(1, config.users, item_size)),
          converter(role::detector,
                    map_of(config, config.qpsk && item_size != sizeof(gr_complex) ? 2 : 1),
                    length_tag, config.users),
          d_make(std::move(make)), d_canceller(std::move(canceller)),
          d_trains_again(config.packet_symbols > 0), d_taps(config.taps), d_item_size(item_size),
          d_report_symbols(checked("report_symbols", report_symbols, 1, 1e9)),
          d_estimates(most_at_once * config.users), d_sinrs_db(config.users)
    {
        message_port_register_out(d_port);
    }

    void set_receiver(const std::string &receiver) override
    {
        if (!d_trains_again)
            throw std::invalid_argument("receiver can change only with packet_symbols above 0, "
                                        "since the new one needs training");
        replace_between_periods(d_canceller, d_make(receiver), d_mutex, [] {});
    }

    std::vector<float> sinrs_db() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_sinrs_db;
    }

private:
    static constexpr int most_at_once = 2; // symbols

    pmt::pmt_t obey(const pmt::pmt_t &key, const pmt::pmt_t &value) override
    {
        if (key == keys().taps) {
            const std::vector<gr_complex> taps = trimmed(taps_of(value), d_taps);
            call(mcode_ic_canceller_set_common_taps, d_canceller.get(), taps.data(), taps.size());
            if (taps.size() > d_taps && d_long_channels.add())
                d_logger->warn("the tagged channel has {:d} taps, but taps is {:d}", taps.size(),
                               d_taps);
        }
        return value;
    }

    uint64_t begin(uint64_t first) override
    {
        const uint64_t chips = d_map.symbol_coded;
        const uint64_t symbol =
            mcode_ic_canceller_resume(d_canceller.get(), (first + chips - 1) / chips);
        if (symbol == UINT64_MAX) {
            d_logger->error(
                "the only training has been missed; packet_symbols above 0 would repeat it");
            d_skipped = UINT64_MAX;
            return 0;
        }
        d_skipped = symbol * chips - first;
        return d_map.data_ended(symbol * chips);
    }

    void feed(const char *const *inputs, size_t count) override
    {
        const auto *chips = reinterpret_cast<const gr_complex *>(inputs[0]);
        size_t done = std::min<uint64_t>(d_skipped, count);
        for (d_skipped -= done; done < count; done += d_map.symbol_coded)
            put_out(mcode_ic_cancel(d_canceller.get(), chips + done,
                                    std::min<size_t>(count - done, d_map.symbol_coded),
                                    d_estimates.data()));
    }

    void finish() override
    {
        put_out(mcode_ic_canceller_flush(d_canceller.get(), d_estimates.data()));
    }

    void put_out(size_t symbols)
    {
        const size_t users = d_sinrs_db.size();
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            for (size_t user = 0; user < users; user++)
                write(d_estimates[symbol * users + user], reserve<char>(d_map.symbol_data, user));
            commit(d_map.symbol_data);
            if (++d_symbols % d_report_symbols == 0)
                report();
        }
    }

    void write(gr_complex estimate, char *items) const
    {
        if (d_item_size > 1) {
            std::memcpy(items, &estimate, d_map.symbol_data * d_item_size);
            return;
        }
        for (size_t bit = 0; bit < d_map.symbol_data; bit++)
            items[bit] = (bit ? estimate.imag() : estimate.real()) > 0;
    }

    void report()
    {
        const std::scoped_lock lock(d_mutex);
        pmt::pmt_t channels = pmt::make_vector(d_sinrs_db.size(), pmt::PMT_NIL);
        for (int user = 0; user < static_cast<int>(d_sinrs_db.size()); user++) {
            std::vector<gr_complex> taps(d_taps);
            mcode_ic_canceller_channel(d_canceller.get(), user, taps.data());
            pmt::vector_set(channels, user, pmt::init_c32vector(taps.size(), taps));
            d_sinrs_db[user] =
                10 * std::log10(std::max(mcode_ic_canceller_sinr(d_canceller.get(), user), 1e-3));
        }
        pmt::pmt_t fields = pmt::make_dict();
        fields = pmt::dict_add(fields, pmt::mp("symbols"), pmt::from_uint64(d_symbols));
        fields = pmt::dict_add(fields, pmt::mp("channels"), channels);
        fields = pmt::dict_add(fields, pmt::mp("sinr_db"),
                               pmt::init_f32vector(d_sinrs_db.size(), d_sinrs_db));
        message_port_pub(d_port, fields);
    }

    const pmt::pmt_t d_port = pmt::mp("estimates");
    detector_maker<mcode_ic_canceller> d_make;
    owned<mcode_ic_canceller> d_canceller;
    bool d_trains_again;
    size_t d_taps;
    int d_item_size;
    uint64_t d_report_symbols;
    uint64_t d_symbols = 0;
    uint64_t d_skipped = 0; // chips that are still to pass before it can work
    fault_count d_long_channels;
    std::vector<gr_complex> d_estimates;
    std::vector<float> d_sinrs_db;
    mutable std::mutex d_mutex;
};

} // namespace

ic_transmitter::sptr ic_transmitter::make(int users, int spreading_factor, const code_list &codes,
                                          bool qpsk, int training_symbols, int packet_symbols,
                                          const std::string &length_tag)
{
    std::vector<gr_complex> flat;
    const mcode_ic_config config =
        ic_config(users, spreading_factor, codes, qpsk, training_symbols, packet_symbols, flat);
    return gnuradio::make_block_sptr<transmitter_impl>(
        create(mcode_ic_transmitter_create, mcode_ic_transmitter_destroy, config), config,
        length_tag);
}

joint_ic_canceller::sptr
joint_ic_canceller::make(int users, int spreading_factor, const code_list &codes, bool qpsk,
                         int training_symbols, int packet_symbols, const std::string &receiver,
                         const std::string &output, int taps, int stages, double forgetting,
                         const std::vector<int> &group, int strongest, int report_symbols,
                         const std::string &length_tag)
{
    const auto configure = [=](const std::string &name, std::vector<gr_complex> &flat) {
        mcode_ic_config config =
            ic_config(users, spreading_factor, codes, qpsk, training_symbols, packet_symbols, flat);
        configure_canceller(config, name, taps, stages, forgetting, group, strongest);
        return config;
    };
    const auto make = [configure](const std::string &name) {
        std::vector<gr_complex> flat;
        return create(mcode_ic_canceller_create, mcode_ic_canceller_destroy, configure(name, flat));
    };
    std::vector<gr_complex> flat;
    return gnuradio::make_block_sptr<canceller_impl>(
        make, make(receiver), configure(receiver, flat), item_size_of(output), report_symbols,
        length_tag);
}

} // namespace gr::multicode
