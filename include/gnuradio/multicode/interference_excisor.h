#ifndef INCLUDED_MULTICODE_INTERFERENCE_EXCISOR_H
#define INCLUDED_MULTICODE_INTERFERENCE_EXCISOR_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Cuts out of its samples whatever stands out in frequency or in time, for any receiver of a
 * signal with a flat spectrum. Samples and tags keep their places. */
class MULTICODE_API interference_excisor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<interference_excisor>; /**< owns the block */

    /** Makes the block.
     * \param samples_per_chip 1 to 8: the sample rate over the wanted signal's bandwidth
     * \param spared_power what has no more power than this in a sample is left in
     * \param length_tag marks packets, which come out whole even if nothing follows them */
    static sptr make(double samples_per_chip = 2, double spared_power = 0,
                     const std::string &length_tag = "packet_len");
};

} // namespace gr::multicode

#endif
