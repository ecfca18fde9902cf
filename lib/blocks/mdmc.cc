#include <gnuradio/multicode/mdmc_modulator.h>
#include <gnuradio/multicode/sml_detector.h>

#include "configs.h"
#include "converter.h"

#include <multicode/chip_filter.h>
#include <multicode/mdmc.h>

#include <atomic>

namespace gr::multicode
{
namespace
{

class modulator_impl final : public mdmc_modulator, public unit_sender<uint8_t>
{
public:
    modulator_impl(owned<mcode_mdmc_modulator> modulator, const std::string &length_tag)
        : gr::block("mdmc_modulator", one_port(sizeof(uint8_t)), one_port(sizeof(gr_complex))),
          unit_sender({mcode_mdmc_modulator_symbol_bits(modulator.get()),
                       mcode_mdmc_modulator_symbol_chips(modulator.get())},
                      length_tag),
          d_modulator(std::move(modulator))
    {
    }

    size_t symbol_bits() const override { return d_map.symbol_data; }
    size_t symbol_chips() const override { return d_map.symbol_coded; }

private:
    void seek(uint64_t symbol) override { mcode_mdmc_modulator_seek(d_modulator.get(), symbol); }

    void convert(const uint8_t *bits, size_t symbols, void *chips) override
    {
        mcode_mdmc_modulate(d_modulator.get(), bits, symbols, static_cast<gr_complex *>(chips));
    }

    owned<mcode_mdmc_modulator> d_modulator;
};

class detector_impl final : public sml_detector, public converter
{
public:
    detector_impl(detector_maker<mcode_mdmc_detector> make, owned<mcode_mdmc_detector> detector,
                  bool soft, float noise_variance, const std::string &length_tag)
        : gr::block("sml_detector", one_port(sizeof(gr_complex)),
                    one_port(soft ? sizeof(float) : sizeof(uint8_t))),
          converter(role::detector,
                    {mcode_mdmc_detector_symbol_bits(detector.get()),
                     mcode_mdmc_detector_symbol_chips(detector.get())},
                    length_tag),
          d_make(std::move(make)), d_detector(std::move(detector)), d_soft(soft),
          d_held(symbol_chips())
    {
        if (!d_filter)
            throw std::bad_alloc();
        d_habits.counts_on = true;
        set_noise_variance(noise_variance);
    }

    void set_detector(const std::string &detector) override
    {
        replace_between_periods(d_detector, d_make(detector), d_mutex, [] {});
    }

    void set_noise_variance(float noise_variance) override
    {
        d_noise_variance = checked("noise_variance", noise_variance, 1e-20, 1e20);
    }

    size_t symbol_bits() const override { return d_map.symbol_data; }
    size_t symbol_chips() const override { return d_map.symbol_coded; }

private:
    pmt::pmt_t obey(const pmt::pmt_t &key, const pmt::pmt_t &value) override
    {
        if (key == keys().noise_variance)
            set_noise_variance(static_cast<float>(noise_variance_of(value)));
        if (key == keys().taps)
            design(trimmed(taps_of(value), MCODE_CHIP_FILTER_MAX_TAPS));
        return value;
    }

    void design(const std::vector<gr_complex> &taps)
    {
        const float noise_variance = d_noise_variance;
        call(mcode_chip_filter_set_channel, d_filter.get(), taps.data(), taps.size(),
             noise_variance);
        d_taps = taps;
        d_designed_variance = noise_variance;
    }

    uint64_t begin(uint64_t first) override
    {
        const uint64_t symbol = d_held.start(first);
        mcode_mdmc_detector_seek(d_detector.get(), symbol);
        return symbol * symbol_bits();
    }

    void feed(const char *const *inputs, size_t count) override
    {
        if (d_taps.empty()) {
            d_held.append(inputs[0], count);
        } else {
            if (d_designed_variance != d_noise_variance)
                design(d_taps);
            add_estimates(count, [&](gr_complex *estimates) {
                return mcode_chip_filter_process(d_filter.get(),
                                                 reinterpret_cast<const gr_complex *>(inputs[0]),
                                                 count, estimates);
            });
        }
        detect();
    }

    void finish() override
    {
        add_estimates(0, [this](gr_complex *estimates) {
            return mcode_chip_filter_flush(d_filter.get(), estimates);
        });
        detect();
    }

    template <typename Write>
    void add_estimates(size_t count, Write write)
    {
        const size_t held = d_held.items.size();
        d_held.items.resize(held + count + MCODE_CHIP_FILTER_HELD_CHIPS);
        d_held.items.resize(held + write(d_held.items.data() + held));
    }

    void detect()
    {
        const float variance =
            d_taps.empty() ? d_noise_variance.load()
                           : static_cast<float>(mcode_chip_filter_error_variance(d_filter.get()));
        d_held.use([&](const gr_complex *chips, size_t symbols) {
            const size_t bits = symbols * symbol_bits();
            if (d_soft)
                mcode_mdmc_detect_soft(d_detector.get(), chips, symbols, variance,
                                       reserve<float>(bits));
            else
                mcode_mdmc_detect(d_detector.get(), chips, symbols, reserve<uint8_t>(bits));
            commit(bits);
        });
    }

    static constexpr double chip_power = 2;

    detector_maker<mcode_mdmc_detector> d_make;
    owned<mcode_mdmc_detector> d_detector;
    std::mutex d_mutex;
    owned<mcode_chip_filter> d_filter{mcode_chip_filter_create(chip_power, nullptr),
                                      mcode_chip_filter_destroy};
    bool d_soft;
    unit_buffer<gr_complex> d_held;
    std::vector<gr_complex> d_taps; // none until a tag has given some
    std::atomic<float> d_noise_variance{1};
    float d_designed_variance = 0;
};

} // namespace

mdmc_modulator::sptr mdmc_modulator::make(int code_count, int row_count, int scrambling_code,
                                          const std::string &length_tag)
{
    return gnuradio::make_block_sptr<modulator_impl>(
        create(mcode_mdmc_modulator_create, mcode_mdmc_modulator_destroy,
               mdmc_config(code_count, row_count, scrambling_code)),
        length_tag);
}

sml_detector::sptr sml_detector::make(int code_count, int row_count, int scrambling_code,
                                      const std::string &detector, bool soft, float noise_variance,
                                      const std::string &length_tag)
{
    const auto make = [=](const std::string &name) {
        mcode_mdmc_config config = mdmc_config(code_count, row_count, scrambling_code);
        config.detector = name.c_str();
        return create(mcode_mdmc_detector_create, mcode_mdmc_detector_destroy, config);
    };
    return gnuradio::make_block_sptr<detector_impl>(make, make(detector), soft, noise_variance,
                                                    length_tag);
}

} // namespace gr::multicode
