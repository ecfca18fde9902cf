#include <gnuradio/multicode/mdmc_modulator.h>

#include "framer.h"

namespace gr::multicode
{
namespace
{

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

} // namespace

mdmc_modulator::sptr mdmc_modulator::make(int code_count, int row_count, int scrambling_code)
{
    return gnuradio::make_block_sptr<mdmc_modulator_impl>(
        mdmc_config(code_count, row_count, scrambling_code));
}

} // namespace gr::multicode
