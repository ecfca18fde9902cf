#ifndef INCLUDED_MULTICODE_CT_CMT_ENCODER_H
#define INCLUDED_MULTICODE_CT_CMT_ENCODER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Bits, one to a byte, to code symbols of ±1, interval by interval. Zeros complete the last
 * frame. */
class MULTICODE_API ct_cmt_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ct_cmt_encoder>; /**< owns the block */

    /** Makes the block.
     * \param scheme,multicodes,code,recursive as in mcode_coding_config
     * \param block_bits as in mcode_coding_config
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::string &scheme = "cmt", int multicodes = 1,
                     const std::string &code = "k7", bool recursive = false, int block_bits = 1024,
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
