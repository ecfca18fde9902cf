#include <gnuradio/multicode/chip_mlse_equalizer.h>
#include <gnuradio/multicode/dsss_spreader.h>

#include "framer.h"
#include "stream_end.h"
#include "support.h"

#include <multicode/dsss.h>

#include <mutex>

namespace gr::multicode
{
namespace
{

mcode_dsss_config dsss_config(int spreading_factor, const std::vector<gr_complex> &code, bool qpsk,
                              int block_symbols, int guard_chips)
{
    mcode_dsss_config config = mcode_dsss_defaults();
    config.spreading_factor = spreading_factor;
    config.code = code.empty() ? nullptr : code.data();
    config.code_chips = static_cast<int>(code.size());
    config.qpsk = qpsk;
    config.block_symbols = block_symbols;
    config.guard_chips = guard_chips;
    return config;
}

class spreader_impl final : public dsss_spreader
{
public:
    explicit spreader_impl(const mcode_dsss_config &config)
        : gr::block("dsss_spreader", one_port(sizeof(uint8_t)), one_port(sizeof(gr_complex))),
          d_spreader(create(mcode_dsss_spreader_create, mcode_dsss_spreader_destroy, config)),
          d_framer(*this, mcode_dsss_frame_bits(d_spreader.get()),
                   checked("a block's chips", mcode_dsss_frame_chips(d_spreader.get()), 1, 1 << 22),
                   1)
    {
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_framer.forecast();
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        return d_framer.work(room, counts[0], in[0], [&](const void *bits, size_t frames) {
            mcode_dsss_spread(d_spreader.get(), static_cast<const uint8_t *>(bits), frames,
                              static_cast<gr_complex *>(out[0]));
        });
    }

private:
    owned<mcode_dsss_spreader> d_spreader;
    framer d_framer;
};

// From a PDU, a (name, value) pair or the value itself: a vector of real or complex numbers.
std::vector<gr_complex> taps_of(const pmt::pmt_t &message)
{
    const pmt::pmt_t list = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (pmt::is_c32vector(list))
        return pmt::c32vector_elements(list);
    std::vector<gr_complex> taps;
    const auto append = [&taps](const auto &values) {
        for (const auto &value : values)
            taps.emplace_back(std::complex<double>(value));
    };
    if (pmt::is_c64vector(list))
        append(pmt::c64vector_elements(list));
    else if (pmt::is_f32vector(list))
        append(pmt::f32vector_elements(list));
    else if (pmt::is_f64vector(list))
        append(pmt::f64vector_elements(list));
    else if (pmt::is_vector(list))
        for (size_t i = 0; i < pmt::length(list); i++) {
            const pmt::pmt_t value = pmt::vector_ref(list, i);
            taps.emplace_back(pmt::is_integer(value) ? pmt::to_double(value)
                                                     : pmt::to_complex(value));
        }
    else
        throw std::invalid_argument("they must be a vector of numbers");
    return taps;
}

class equalizer_impl final : public chip_mlse_equalizer
{
public:
    equalizer_impl(const mcode_dsss_config &config, bool hard)
        : gr::block("chip_mlse_equalizer", one_port(sizeof(gr_complex)),
                    one_port(hard ? sizeof(uint8_t) : sizeof(float))),
          d_equalizer(create(mcode_chip_equalizer_create, mcode_chip_equalizer_destroy, config)),
          d_hard(hard), d_symbol_chips(config.spreading_factor), d_symbol_bits(config.qpsk ? 2 : 1),
          d_held_bits(mcode_chip_equalizer_held_bits(d_equalizer.get()))
    {
        // So that there is always room for what the equalizer has held back.
        set_output_multiple(static_cast<int>(2 * d_held_bits));
        set_relative_rate(d_symbol_bits, d_symbol_chips);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(d_key);
        set_msg_handler(d_key, [this](const pmt::pmt_t &message) { take_taps(message); });
    }

    void set_taps(const std::vector<gr_complex> &taps) override
    {
        const std::scoped_lock lock(d_mutex);
        call(mcode_chip_equalizer_set_taps, d_equalizer.get(), taps.data(), taps.size());
    }

    void set_noise_variance(double noise_variance) override
    {
        const std::scoped_lock lock(d_mutex);
        call(mcode_chip_equalizer_set_noise_variance, d_equalizer.get(), noise_variance);
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_holds_bits && input_ends_within(*this, 0) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        auto *bits = d_hard ? static_cast<uint8_t *>(out[0]) : nullptr;
        auto *soft = d_hard ? nullptr : static_cast<float *>(out[0]);
        const size_t count = chips_under_one_channel(
            std::min<size_t>(counts[0], (room - d_held_bits) / d_symbol_bits * d_symbol_chips));
        const std::scoped_lock lock(d_mutex);
        d_holds_bits = count > 0 || !input_ends_within(*this, 0);
        if (!d_holds_bits)
            return static_cast<int>(mcode_chip_equalizer_flush(d_equalizer.get(), bits, soft));
        const size_t made = mcode_chip_equalize(
            d_equalizer.get(), static_cast<const gr_complex *>(in[0]), count, bits, soft);
        consume_each(static_cast<int>(count));
        return static_cast<int>(made);
    }

private:
    void take_taps(const pmt::pmt_t &message)
    {
        try {
            set_taps(taps_of(message));
        } catch (const std::logic_error &error) {
            d_logger->warn("ignored new taps: {:s}", error.what());
        }
    }

    // Adopts the taps that are tagged on the next chip, and stops short of any after that.
    size_t chips_under_one_channel(size_t count)
    {
        std::vector<gr::tag_t> tags;
        if (count > 0)
            get_tags_in_window(tags, 0, 0, count, d_key);
        for (const gr::tag_t &tag : tags) {
            if (tag.offset > nitems_read(0))
                return tag.offset - nitems_read(0);
            take_taps(tag.value);
        }
        return count;
    }

    const pmt::pmt_t d_key = pmt::mp("taps");
    owned<mcode_chip_equalizer> d_equalizer;
    bool d_hard;
    size_t d_symbol_chips;
    size_t d_symbol_bits;
    size_t d_held_bits;
    bool d_holds_bits = false;
    std::mutex d_mutex;
};

} // namespace

dsss_spreader::sptr dsss_spreader::make(int spreading_factor, const std::vector<gr_complex> &code,
                                        bool qpsk, int block_symbols, int guard_chips)
{
    return gnuradio::make_block_sptr<spreader_impl>(
        dsss_config(spreading_factor, code, qpsk, block_symbols, guard_chips));
}

chip_mlse_equalizer::sptr chip_mlse_equalizer::make(
    const std::vector<gr_complex> &taps, int spreading_factor, const std::vector<gr_complex> &code,
    bool qpsk, const std::string &receiver, const std::string &output, double noise_variance,
    int max_taps, int block_symbols, int guard_chips, int delay)
{
    if (output != "hard" && output != "soft" && output != "llr")
        throw std::invalid_argument("output must be hard, soft or llr, not '" + output + "'");
    mcode_dsss_config config =
        dsss_config(spreading_factor, code, qpsk, block_symbols, guard_chips);
    config.taps = taps.data();
    config.tap_count =
        static_cast<int>(checked("the number of taps", taps.size(), 1, MCODE_MAX_TAPS));
    config.receiver = receiver.c_str();
    config.unit_soft = output == "soft";
    config.noise_variance = noise_variance;
    config.max_taps = max_taps;
    config.delay = delay;
    return gnuradio::make_block_sptr<equalizer_impl>(config, output == "hard");
}

} // namespace gr::multicode
