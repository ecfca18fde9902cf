#include <gnuradio/multicode/interference_excisor.h>

#include "sample_filter.h"

#include <multicode/excisor.h>

namespace gr::multicode
{
namespace
{

class interference_excisor_impl final : public interference_excisor, public sample_filter
{
public:
    interference_excisor_impl(const mcode_excisor_config &config, const std::string &length_tag)
        : gr::block("interference_excisor", one_port(sizeof(gr_complex)),
                    one_port(sizeof(gr_complex))),
          sample_filter(1, length_tag),
          d_excisor(create(mcode_excisor_create, mcode_excisor_destroy, config))
    {
        reserve(piece + MCODE_EXCISOR_DELAY);
    }

private:
    size_t process(const mcode_complex *in, size_t count, mcode_complex *const *out) override
    {
        return mcode_excisor_process(d_excisor.get(), in, count, out[0]);
    }

    size_t flush(mcode_complex *const *out) override
    {
        return mcode_excisor_flush(d_excisor.get(), out[0]);
    }

    owned<mcode_excisor> d_excisor;
};

} // namespace

interference_excisor::sptr interference_excisor::make(double samples_per_chip, double spared_power,
                                                      const std::string &length_tag)
{
    mcode_excisor_config config = mcode_excisor_defaults();
    config.samples_per_chip = samples_per_chip;
    config.spared_power = spared_power;
    return gnuradio::make_block_sptr<interference_excisor_impl>(config, length_tag);
}

} // namespace gr::multicode
