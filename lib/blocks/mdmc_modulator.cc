#include <gnuradio/multicode/mdmc_modulator.h>

#include "support.h"

namespace gr::multicode
{
namespace
{

class mdmc_modulator_impl final : public mdmc_modulator
{
public:
    explicit mdmc_modulator_impl(const mcode_mdmc_config &config)
        : gr::block("mdmc_modulator", gr::io_signature::make(1, 1, sizeof(uint8_t)),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_modulator(create(mcode_mdmc_modulator_create, mcode_mdmc_modulator_destroy, config))
    {
        set_output_multiple(static_cast<int>(symbol_chips()));
        set_relative_rate(symbol_chips(), symbol_bits());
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
        const int bits = static_cast<int>(symbol_bits());
        required[0] = input_ends_within(*this, bits) ? 1 : bits;
    }

    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star &output_items) override
    {
        const auto *bits = static_cast<const uint8_t *>(input_items[0]);
        const size_t available = ninput_items[0];
        std::vector<uint8_t> last_symbol;
        if (available < symbol_bits()) {
            // More may have come between the scheduler's count and the forecast.
            if (!input_ends_within(*this, ninput_items[0]))
                return 0;
            last_symbol.assign(bits, bits + available);
            last_symbol.resize(symbol_bits());
            bits = last_symbol.data();
        }
        const size_t symbols =
            std::clamp<size_t>(available / symbol_bits(), 1, noutput_items / symbol_chips());
        mcode_mdmc_modulate(d_modulator.get(), bits, symbols,
                            static_cast<gr_complex *>(output_items[0]));
        consume_each(static_cast<int>(std::min(available, symbols * symbol_bits())));
        return static_cast<int>(symbols * symbol_chips());
    }

private:
    owned<mcode_mdmc_modulator> d_modulator;
};

} // namespace

mdmc_modulator::sptr mdmc_modulator::make(int code_count, int row_count, int scrambling_code)
{
    return gnuradio::make_block_sptr<mdmc_modulator_impl>(
        mdmc_config(code_count, row_count, scrambling_code));
}

} // namespace gr::multicode
