#ifndef INCLUDED_MULTICODE_MULTICODE_SPREADER_H
#define INCLUDED_MULTICODE_MULTICODE_SPREADER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Code symbols to chips, on one user's signatures. */
class MULTICODE_API multicode_spreader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multicode_spreader>; /**< owns the block */

    /** Makes the block.
     * \param signatures,multicodes,first_code,amplitudes as in mcode_multiuser_config
     * \param chips as in mcode_multiuser_config
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::vector<std::vector<gr_complex>> &signatures, int multicodes = 1,
                     int first_code = 0, const std::vector<double> &amplitudes = {},
                     const std::string &chips = "complex",
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
