#ifndef INCLUDED_MULTICODE_DSSS_SPREADER_H
#define INCLUDED_MULTICODE_DSSS_SPREADER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Bits, one to a byte, to chips. Zeros complete the last symbol or block. */
class MULTICODE_API dsss_spreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dsss_spreader>; /**< owns the block */

    /** Makes the block.
     * \param spreading_factor,code,qpsk,block_symbols as in mcode_dsss_config
     * \param guard_chips as in mcode_dsss_config
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(int spreading_factor = 4, const std::vector<gr_complex> &code = {},
                     bool qpsk = false, int block_symbols = 0, int guard_chips = 0,
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
