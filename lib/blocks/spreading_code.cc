#include <gnuradio/multicode/spreading_code.h>

#include "support.h"

#include <multicode/codes.h>

namespace gr::multicode
{
namespace
{

class source_impl final : public spreading_code_source
{
public:
    source_impl(std::vector<gr_complex> code, bool real)
        : gr::block("spreading_code_source", gr::io_signature::make(0, 0, 0),
                    one_port(real ? sizeof(float) : sizeof(gr_complex))),
          d_code(std::move(code)), d_real(real)
    {
        const auto is_complex = [](gr_complex chip) { return chip.imag() != 0; };
        if (real && std::any_of(d_code.begin(), d_code.end(), is_complex))
            throw std::invalid_argument("this family's chips are complex, so real must be false");
    }

    int general_work(int room, gr_vector_int & /*counts*/, gr_vector_const_void_star & /*in*/,
                     gr_vector_void_star &out) override
    {
        for (int n = 0; n < room; n++) {
            if (d_real)
                static_cast<float *>(out[0])[n] = d_code[d_next].real();
            else
                static_cast<gr_complex *>(out[0])[n] = d_code[d_next];
            d_next = d_next + 1 < d_code.size() ? d_next + 1 : 0;
        }
        return room;
    }

private:
    std::vector<gr_complex> d_code;
    bool d_real;
    size_t d_next = 0;
};

} // namespace

std::vector<gr_complex> spreading_code(const std::string &family, int chips, int number)
{
    mcode_error error{};
    const std::unique_ptr<gr_complex, void (*)(void *)> code(
        mcode_spreading_code(family.c_str(), &chips, number, &error), std::free);
    if (!code)
        throw_error(error);
    return {code.get(), code.get() + chips};
}

spreading_code_source::sptr spreading_code_source::make(const std::string &family, int chips,
                                                        int number, bool real)
{
    return gnuradio::make_block_sptr<source_impl>(spreading_code(family, chips, number), real);
}

} // namespace gr::multicode
