#ifndef INCLUDED_MULTICODE_MDMC_MODULATOR_H
#define INCLUDED_MULTICODE_MDMC_MODULATOR_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Bits, one to a byte, to MDMC chips of ±1 ± j. Zeros complete the last symbol of a stream. */
class MULTICODE_API mdmc_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mdmc_modulator>; /**< owns the block */

    /** Makes the block.
     * \param code_count M: 4 or 16
     * \param row_count G: a power of two from 2 to 256
     * \param scrambling_code 0 to 2^24 - 1, or -1 for none
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(int code_count = 4, int row_count = 32, int scrambling_code = 0,
                     const std::string &length_tag = "packet_len");

    /** The bits of a symbol, I and Q together. */
    virtual size_t symbol_bits() const = 0;
    /** M times G. */
    virtual size_t symbol_chips() const = 0;
};

} // namespace gr::multicode

#endif
