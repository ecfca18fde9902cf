#include <gnuradio/multicode/chip_mlse_equalizer.h>
#include <gnuradio/multicode/dsss_spreader.h>

#include "configs.h"
#include "converter.h"

#include <multicode/dsss.h>

#include <mutex>

namespace gr::multicode
{
namespace
{

// For a configuration that has been checked.
symbol_map map_of(const mcode_dsss_config &config)
{
    const uint64_t bits = config.qpsk ? 2 : 1;
    const uint64_t chips = config.spreading_factor;
    const uint64_t symbols = std::max(config.block_symbols, 1);
    return {bits, chips, symbols * bits, symbols * chips + config.guard_chips};
}

class spreader_impl final : public dsss_spreader, public unit_sender<uint8_t>
{
public:
    spreader_impl(owned<mcode_dsss_spreader> spreader, const mcode_dsss_config &config,
                  const std::string &length_tag)
        : gr::block("dsss_spreader", one_port(sizeof(uint8_t)), one_port(sizeof(gr_complex))),
          unit_sender(map_of(config), length_tag), d_spreader(std::move(spreader)),
          d_has_blocks(config.block_symbols > 0)
    {
        checked("a block's chips", d_map.period_coded, 1, 1 << 22);
    }

private:
    void seek(uint64_t frame) override
    {
        mcode_dsss_spreader_reset(d_spreader.get(), d_has_blocks ? 0 : frame * d_map.period_coded);
    }

    void convert(const uint8_t *bits, size_t frames, void *chips) override
    {
        mcode_dsss_spread(d_spreader.get(), bits, frames, static_cast<gr_complex *>(chips));
    }

    owned<mcode_dsss_spreader> d_spreader;
    bool d_has_blocks; // in each of which the code starts again
};

class equalizer_impl final : public chip_mlse_equalizer, public converter
{
public:
    equalizer_impl(detector_maker<mcode_chip_equalizer> make, owned<mcode_chip_equalizer> equalizer,
                   const mcode_dsss_config &config, bool hard, const std::string &length_tag)
        : gr::block("chip_mlse_equalizer", one_port(sizeof(gr_complex)),
                    one_port(hard ? sizeof(uint8_t) : sizeof(float))),
          converter(role::detector, map_of(config), length_tag), d_make(std::move(make)),
          d_equalizer(std::move(equalizer)), d_taps(config.taps, config.taps + config.tap_count),
          d_noise_variance(config.noise_variance), d_has_blocks(config.block_symbols > 0),
          d_hard(hard), d_max_taps(config.max_taps ? config.max_taps : config.tap_count)
    {
        message_port_register_in(keys().taps);
        set_msg_handler(keys().taps, [this](const pmt::pmt_t &message) { take_taps(message); });
    }

    void set_taps(const std::vector<gr_complex> &taps) override
    {
        const std::scoped_lock lock(d_mutex);
        call(mcode_chip_equalizer_set_taps, d_equalizer.get(), taps.data(), taps.size());
        d_taps = taps;
    }

    void set_noise_variance(double noise_variance) override
    {
        const std::scoped_lock lock(d_mutex);
        call(mcode_chip_equalizer_set_noise_variance, d_equalizer.get(), noise_variance);
        d_noise_variance = noise_variance;
    }

    void set_receiver(const std::string &receiver) override
    {
        replace_between_periods(d_equalizer, d_make(receiver), d_mutex, [this] {
            mcode_chip_equalizer_set_noise_variance(d_equalizer.get(), d_noise_variance, nullptr);
            mcode_chip_equalizer_set_taps(d_equalizer.get(), d_taps.data(), d_taps.size(), nullptr);
        });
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

    pmt::pmt_t obey(const pmt::pmt_t &key, const pmt::pmt_t &value) override
    {
        if (key == keys().taps)
            set_taps(trimmed(taps_of(value), d_max_taps));
        if (key == keys().noise_variance)
            set_noise_variance(noise_variance_of(value));
        return value;
    }

    // The first chips hold echoes of symbols before them, so the search starts with those.
    uint64_t begin(uint64_t first) override
    {
        const uint64_t echoes = d_has_blocks ? 0 : std::min<uint64_t>(first, d_max_taps - 1);
        const uint64_t frame = (first - echoes) / d_map.period_coded;
        d_erased = first - frame * d_map.period_coded;
        const std::scoped_lock lock(d_mutex);
        mcode_chip_equalizer_reset(d_equalizer.get(), d_has_blocks ? 0 : first - d_erased);
        return frame * d_map.period_data;
    }

    void feed(const char *const *inputs, size_t count) override
    {
        if (const size_t erased = std::exchange(d_erased, 0))
            decide(erased, mcode_chip_equalizer_erase, erased);
        decide(count, mcode_chip_equalize, reinterpret_cast<const gr_complex *>(inputs[0]), count);
    }

    void finish() override { decide(0, mcode_chip_equalizer_flush); }

    template <typename Function, typename... Arguments>
    void decide(size_t chips, Function function, Arguments... arguments)
    {
        const std::scoped_lock lock(d_mutex);
        void *room = reserve<void>((chips / d_map.symbol_coded + 1) * d_map.symbol_data +
                                   mcode_chip_equalizer_held_bits(d_equalizer.get()));
        commit(function(d_equalizer.get(), arguments...,
                        d_hard ? static_cast<uint8_t *>(room) : nullptr,
                        d_hard ? nullptr : static_cast<float *>(room)));
    }

    detector_maker<mcode_chip_equalizer> d_make;
    owned<mcode_chip_equalizer> d_equalizer;
    std::vector<gr_complex> d_taps;
    double d_noise_variance;
    bool d_has_blocks; // in each of which the code starts again
    bool d_hard;
    size_t d_max_taps;
    size_t d_erased = 0; // chips, before the next that is fed
    std::mutex d_mutex;
};

} // namespace

dsss_spreader::sptr dsss_spreader::make(int spreading_factor, const std::vector<gr_complex> &code,
                                        bool qpsk, int block_symbols, int guard_chips,
                                        const std::string &length_tag)
{
    const mcode_dsss_config config =
        dsss_config(spreading_factor, code, qpsk, block_symbols, guard_chips);
    return gnuradio::make_block_sptr<spreader_impl>(
        create(mcode_dsss_spreader_create, mcode_dsss_spreader_destroy, config), config,
        length_tag);
}

chip_mlse_equalizer::sptr chip_mlse_equalizer::make(
    const std::vector<gr_complex> &taps, int spreading_factor, const std::vector<gr_complex> &code,
    bool qpsk, const std::string &receiver, const std::string &output, double noise_variance,
    int max_taps, int block_symbols, int guard_chips, int delay, const std::string &length_tag)
{
    const auto configure = [=](const std::string &name) {
        mcode_dsss_config config =
            dsss_config(spreading_factor, code, qpsk, block_symbols, guard_chips);
        configure_equalizer(config, taps, name, output, noise_variance, delay);
        config.max_taps = max_taps;
        return config;
    };
    const auto make = [configure](const std::string &name) {
        return create(mcode_chip_equalizer_create, mcode_chip_equalizer_destroy, configure(name));
    };
    return gnuradio::make_block_sptr<equalizer_impl>(make, make(receiver), configure(receiver),
                                                     output == "hard", length_tag);
}

} // namespace gr::multicode
