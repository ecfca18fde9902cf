#ifndef INCLUDED_MULTICODE_JOINT_IC_CANCELLER_H
#define INCLUDED_MULTICODE_JOINT_IC_CANCELLER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** The chips of synchronous users on unknown channels, to each user's data. <multicode/ic.h> has
 * the meaning of the parameters. It obeys the tags of burst_sync. Without them, the first chip must
 * be the first of a packet.
 *
 * "estimates" gives a dictionary with every user's channel and SINR. */
class MULTICODE_API joint_ic_canceller : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<joint_ic_canceller>; /**< owns the block */

    /** Makes the block.
     * \param users,spreading_factor,codes,qpsk as in mcode_ic_config
     * \param training_symbols,packet_symbols,receiver,taps as in mcode_ic_config
     * \param output "hard" for bits in bytes, "soft" for floats near ±1, or "symbols"
     * \param stages,forgetting as in mcode_ic_config
     * \param group the users to cancel; if empty, the `strongest`, or all if that is 0
     * \param strongest see `group`
     * \param report_symbols of data between two messages
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(int users = 8, int spreading_factor = 32,
                     const std::vector<std::vector<gr_complex>> &codes = {}, bool qpsk = true,
                     int training_symbols = 150, int packet_symbols = 1500,
                     const std::string &receiver = "joint", const std::string &output = "hard",
                     int taps = 5, int stages = 0, double forgetting = 0.998,
                     const std::vector<int> &group = {}, int strongest = 0,
                     int report_symbols = 450, const std::string &length_tag = "packet_len");

    /** Of each user, as last reported. */
    virtual std::vector<float> sinrs_db() const = 0;
    /** As for make(), from the next training on. `packet_symbols` must be above 0. */
    virtual void set_receiver(const std::string &receiver) = 0;
};

} // namespace gr::multicode

#endif
