#ifndef INCLUDED_MULTICODE_CT_CMT_DECODER_H
#define INCLUDED_MULTICODE_CT_CMT_DECODER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Soft code symbols to bits. It takes its model from the MMSE detector's "mmse_model" tags. */
class MULTICODE_API ct_cmt_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ct_cmt_decoder>; /**< owns the block */

    /** Makes the block.
     * \param scheme,multicodes,code,recursive as in mcode_coding_config
     * \param block_bits,delay,trellis as in mcode_coding_config
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::string &scheme = "cmt", int multicodes = 1,
                     const std::string &code = "k7", bool recursive = false, int block_bits = 1024,
                     int delay = 0, const std::string &trellis = "cheapest",
                     const std::string &length_tag = "packet_len");

    /** As mcode_decoder_set_model: both are m by m, row after row. */
    virtual void set_model(const std::vector<double> &gain,
                           const std::vector<double> &covariance) = 0;
    /** The branches that a pass through the trellis visits, for each bit. */
    virtual double branches_per_bit() const = 0;
    /** Another of CMT's metrics, from the next block on. */
    virtual void set_scheme(const std::string &scheme) = 0;
};

} // namespace gr::multicode

#endif
