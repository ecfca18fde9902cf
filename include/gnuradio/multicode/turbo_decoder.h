#ifndef INCLUDED_MULTICODE_TURBO_DECODER_H
#define INCLUDED_MULTICODE_TURBO_DECODER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Soft symbols of a turbo code to bits, one to a byte. */
class MULTICODE_API turbo_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<turbo_decoder>; /**< owns the block */

    /** Makes the block.
     * \param code,block_bits as in mcode_turbo_config
     * \param iterations at most
     * \param estimate_snr the input has any scale; otherwise it must be log-likelihood ratios
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::string &code = "turbo-1/3", int block_bits = 2048,
                     int iterations = 20, bool estimate_snr = true,
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
