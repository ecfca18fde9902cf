#include <gnuradio/multicode/mdmc_modulator.h>
#include <gnuradio/multicode/sml_detector.h>

#include "framer.h"
#include "support.h"

#include <multicode/mdmc.h>

#include <atomic>

namespace gr::multicode
{
namespace
{

mcode_mdmc_config mdmc_config(int code_count, int row_count, int scrambling_code)
{
    mcode_mdmc_config config = mcode_mdmc_defaults();
    config.code_count = code_count;
    config.row_count = row_count;
    config.scrambling_code = scrambling_code;
    return config;
}

class mdmc_modulator_impl final : public mdmc_modulator
{
public:
    explicit mdmc_modulator_impl(const mcode_mdmc_config &config)
        : gr::block("mdmc_modulator", one_port(sizeof(uint8_t)), one_port(sizeof(gr_complex))),
          d_modulator(create(mcode_mdmc_modulator_create, mcode_mdmc_modulator_destroy, config)),
          d_framer(*this, symbol_bits(), symbol_chips(), 1)
    {
    }

    size_t symbol_bits() const override
    {
        return mcode_mdmc_modulator_symbol_bits(d_modulator.get());
    }
    size_t symbol_chips() const override
    {
        return mcode_mdmc_modulator_symbol_chips(d_modulator.get());
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_framer.forecast();
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        return d_framer.work(room, counts[0], in[0], [&](const void *items, size_t symbols) {
            mcode_mdmc_modulate(d_modulator.get(), static_cast<const uint8_t *>(items), symbols,
                                static_cast<gr_complex *>(out[0]));
        });
    }

private:
    owned<mcode_mdmc_modulator> d_modulator;
    framer d_framer;
};

class sml_detector_impl final : public sml_detector
{
public:
    sml_detector_impl(const mcode_mdmc_config &config, bool soft, float noise_variance)
        : gr::block("sml_detector", one_port(sizeof(gr_complex)),
                    one_port(soft ? sizeof(float) : sizeof(uint8_t))),
          d_detector(create(mcode_mdmc_detector_create, mcode_mdmc_detector_destroy, config)),
          d_framer(*this, symbol_chips(), symbol_bits(), symbol_chips()), d_soft(soft)
    {
        set_noise_variance(noise_variance);
    }

    void set_noise_variance(float noise_variance) override
    {
        d_noise_variance = checked("noise_variance", noise_variance, 1e-20, 1e20);
    }

    size_t symbol_bits() const override
    {
        return mcode_mdmc_detector_symbol_bits(d_detector.get());
    }
    size_t symbol_chips() const override
    {
        return mcode_mdmc_detector_symbol_chips(d_detector.get());
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_framer.forecast();
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        return d_framer.work(room, counts[0], in[0], [&](const void *items, size_t symbols) {
            const auto *chips = static_cast<const gr_complex *>(items);
            if (d_soft)
                mcode_mdmc_detect_soft(d_detector.get(), chips, symbols, d_noise_variance,
                                       static_cast<float *>(out[0]));
            else
                mcode_mdmc_detect(d_detector.get(), chips, symbols, static_cast<uint8_t *>(out[0]));
        });
    }

private:
    owned<mcode_mdmc_detector> d_detector;
    framer d_framer;
    bool d_soft;
    std::atomic<float> d_noise_variance{1};
};

} // namespace

mdmc_modulator::sptr mdmc_modulator::make(int code_count, int row_count, int scrambling_code)
{
    return gnuradio::make_block_sptr<mdmc_modulator_impl>(
        mdmc_config(code_count, row_count, scrambling_code));
}

sml_detector::sptr sml_detector::make(int code_count, int row_count, int scrambling_code,
                                      const std::string &detector, bool soft, float noise_variance)
{
    mcode_mdmc_config config = mdmc_config(code_count, row_count, scrambling_code);
    config.detector = detector.c_str();
    return gnuradio::make_block_sptr<sml_detector_impl>(config, soft, noise_variance);
}

} // namespace gr::multicode
