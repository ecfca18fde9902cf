#include <gnuradio/multicode/ic_transmitter.h>
#include <gnuradio/multicode/joint_ic_canceller.h>

#include "stream_end.h"
#include "support.h"

#include <multicode/ic.h>

#include <array>
#include <mutex>

namespace gr::multicode
{
namespace
{

using code_list = std::vector<std::vector<gr_complex>>;

// `flat` receives the codes that the result points to.
mcode_ic_config ic_config(int users, int spreading_factor, const code_list &codes, bool qpsk,
                          int training_symbols, int packet_symbols, std::vector<gr_complex> &flat)
{
    for (const auto &code : codes) {
        if (static_cast<int>(codes.size()) != users ||
            static_cast<int>(code.size()) != spreading_factor)
            throw std::invalid_argument("codes must be empty, or " + std::to_string(users) +
                                        " rows of " + std::to_string(spreading_factor) + " chips");
        flat.insert(flat.end(), code.begin(), code.end());
    }
    mcode_ic_config config = mcode_ic_defaults();
    config.users = checked("users", users, 1, MCODE_IC_MAX_USERS);
    config.spreading_factor = spreading_factor;
    config.codes = codes.empty() ? nullptr : flat.data();
    config.qpsk = qpsk;
    config.training_symbols = training_symbols;
    config.packet_symbols = packet_symbols;
    return config;
}

class transmitter_impl final : public ic_transmitter
{
public:
    explicit transmitter_impl(const mcode_ic_config &config)
        : gr::block("ic_transmitter", gr::io_signature::make(config.users, config.users, 1),
                    gr::io_signature::make(config.users, config.users, sizeof(gr_complex))),
          d_transmitter(create(mcode_ic_transmitter_create, mcode_ic_transmitter_destroy, config)),
          d_bits(config.qpsk ? 2 : 1), d_chips(config.spreading_factor)
    {
        set_output_multiple(d_chips);
        set_relative_rate(d_chips, d_bits);
        set_tag_propagation_policy(TPP_DONT);
    }

    // Training waits for bits too, so that no packet begins after the last of them.
    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        std::fill(required.begin(), required.end(), d_bits);
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const int available = *std::min_element(counts.begin(), counts.end());
        int used = 0;
        int made = 0;
        for (; used + d_bits <= available && made + d_chips <= room; made += d_chips) {
            std::array<const uint8_t *, MCODE_IC_MAX_USERS> bits{};
            std::array<mcode_complex *, MCODE_IC_MAX_USERS> chips{};
            for (size_t user = 0; user < in.size(); user++) {
                bits[user] = static_cast<const uint8_t *>(in[user]) + used;
                chips[user] = static_cast<mcode_complex *>(out[user]) + made;
            }
            used += mcode_ic_transmitter_takes_bits(d_transmitter.get()) ? d_bits : 0;
            mcode_ic_transmit(d_transmitter.get(), bits.data(), chips.data());
        }
        consume_each(used);
        return made;
    }

private:
    owned<mcode_ic_transmitter> d_transmitter;
    int d_bits;
    int d_chips;
};

int item_size_of(const std::string &output)
{
    if (output != "hard" && output != "soft" && output != "symbols")
        throw std::invalid_argument("output must be hard, soft or symbols, not '" + output + "'");
    if (output == "hard")
        return 1;
    return output == "soft" ? sizeof(float) : sizeof(gr_complex);
}

class canceller_impl final : public joint_ic_canceller
{
public:
    canceller_impl(const mcode_ic_config &config, int item_size, int report_symbols)
        : gr::block("joint_ic_canceller", one_port(sizeof(gr_complex)),
                    gr::io_signature::make(1, config.users, item_size)),
          d_canceller(create(mcode_ic_canceller_create, mcode_ic_canceller_destroy, config)),
          d_chips(config.spreading_factor), d_taps(config.taps), d_item_size(item_size),
          d_items(config.qpsk && item_size != sizeof(gr_complex) ? 2 : 1),
          d_report_symbols(checked("report_symbols", report_symbols, 1, 1e9)),
          d_estimates(most_at_end * config.users), d_sinrs_db(config.users)
    {
        set_output_multiple((1 + most_at_end) * d_items);
        set_relative_rate(d_items, d_chips);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_port);
    }

    std::vector<float> sinrs_db() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_sinrs_db;
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_feed.forecast(*this);
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const mcode_complex *chips = nullptr;
        const size_t count = d_feed.take(counts, in, &chips);
        size_t fed = 0;
        int made = 0;
        while (fed < count && made + (1 + most_at_end) * d_items <= room) {
            const size_t taken = std::min(count - fed, d_chips);
            put_out(mcode_ic_cancel(d_canceller.get(), chips + fed, taken, d_estimates.data()), out,
                    made);
            fed += taken;
        }
        if (d_feed.advance(*this, fed)) {
            put_out(mcode_ic_canceller_flush(d_canceller.get(), d_estimates.data()), out, made);
            d_feed.finish(*this);
        }
        return made;
    }

private:
    static constexpr int most_at_end = 2; // symbols

    void put_out(size_t symbols, gr_vector_void_star &out, int &made)
    {
        for (size_t symbol = 0; symbol < symbols; symbol++, made += d_items) {
            for (size_t user = 0; user < out.size(); user++)
                write(d_estimates[symbol * d_sinrs_db.size() + user],
                      static_cast<char *>(out[user]) + made * d_item_size);
            if (++d_symbols % d_report_symbols == 0)
                report();
        }
    }

    void write(gr_complex estimate, char *items) const
    {
        if (d_item_size > 1) {
            std::memcpy(items, &estimate, d_items * d_item_size);
            return;
        }
        for (int bit = 0; bit < d_items; bit++)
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
    owned<mcode_ic_canceller> d_canceller;
    size_t d_chips;
    size_t d_taps;
    int d_item_size;
    int d_items; // for a symbol
    uint64_t d_report_symbols;
    uint64_t d_symbols = 0;
    sample_feed d_feed;
    std::vector<gr_complex> d_estimates;
    std::vector<float> d_sinrs_db;
    mutable std::mutex d_mutex;
};

} // namespace

ic_transmitter::sptr ic_transmitter::make(int users, int spreading_factor, const code_list &codes,
                                          bool qpsk, int training_symbols, int packet_symbols)
{
    std::vector<gr_complex> flat;
    return gnuradio::make_block_sptr<transmitter_impl>(
        ic_config(users, spreading_factor, codes, qpsk, training_symbols, packet_symbols, flat));
}

joint_ic_canceller::sptr
joint_ic_canceller::make(int users, int spreading_factor, const code_list &codes, bool qpsk,
                         int training_symbols, int packet_symbols, const std::string &receiver,
                         const std::string &output, int taps, int stages, double forgetting,
                         const std::vector<int> &group, int strongest, int report_symbols)
{
    std::vector<gr_complex> flat;
    mcode_ic_config config =
        ic_config(users, spreading_factor, codes, qpsk, training_symbols, packet_symbols, flat);
    config.receiver = receiver.c_str();
    config.taps = taps;
    config.stages = stages;
    config.forgetting = forgetting;
    config.group = group.empty() ? nullptr : group.data();
    config.group_size = group.empty() ? strongest : static_cast<int>(group.size());
    return gnuradio::make_block_sptr<canceller_impl>(config, item_size_of(output), report_symbols);
}

} // namespace gr::multicode
