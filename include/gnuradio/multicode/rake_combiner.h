#ifndef INCLUDED_MULTICODE_RAKE_COMBINER_H
#define INCLUDED_MULTICODE_RAKE_COMBINER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Maximal-ratio combining of known paths from one or two antennas, to one sample a chip.
 *
 * The "paths" port takes a dictionary, or a PDU with one, that holds `path_delays` and
 * `path_gains`. */
class MULTICODE_API rake_combiner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<rake_combiner>; /**< owns the block */

    /** Makes the block.
     * \param delays of the paths, 0 to 64 chips
     * \param gains one for each delay, for the first antenna and then for the second
     * \param samples_per_chip of the input
     * \param antennas 1 or 2
     * \param roll_off of root-raised-cosine pulses to match, or 0 for input that is matched
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::vector<float> &delays, const std::vector<gr_complex> &gains,
                     int samples_per_chip = 1, int antennas = 1, double roll_off = 0,
                     const std::string &length_tag = "packet_len");

    /** As in `make`. */
    virtual void set_paths(const std::vector<float> &delays,
                           const std::vector<gr_complex> &gains) = 0;
};

} // namespace gr::multicode

#endif
