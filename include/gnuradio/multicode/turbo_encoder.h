#ifndef INCLUDED_MULTICODE_TURBO_ENCODER_H
#define INCLUDED_MULTICODE_TURBO_ENCODER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Bits, one to a byte, to the symbols of a turbo code, of ±1. Zeros complete the last block. */
class MULTICODE_API turbo_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<turbo_encoder>; /**< owns the block */

    /** Makes the block.
     * \param code,block_bits as in mcode_turbo_config
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::string &code = "turbo-1/3", int block_bits = 2048,
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
