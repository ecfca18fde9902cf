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
    using sptr = std::shared_ptr<ct_cmt_encoder>;

    /** The parameters are those of mcode_coding_config, in <multicode/coding.h>. */
    static sptr make(const std::string &scheme = "cmt", int multicodes = 1,
                     const std::string &code = "k7", bool recursive = false, int block_bits = 1024,
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
