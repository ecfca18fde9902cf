#ifndef INCLUDED_MULTICODE_IC_TRANSMITTER_H
#define INCLUDED_MULTICODE_IC_TRANSMITTER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Each user's bits, one to a byte, to that user's chips, in packets that begin with the training
 * of joint_ic_canceller. A symbol has an energy of 1 for each bit. */
class MULTICODE_API ic_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ic_transmitter>; /**< owns the block */

    /** Makes the block.
     * \param users,spreading_factor,qpsk,training_symbols as in mcode_ic_config
     * \param codes one for each user, or none for the built-in ones
     * \param packet_symbols training included; 0 for one packet without an end
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(int users = 8, int spreading_factor = 32,
                     const std::vector<std::vector<gr_complex>> &codes = {}, bool qpsk = true,
                     int training_symbols = 150, int packet_symbols = 1500,
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
