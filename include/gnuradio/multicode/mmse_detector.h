#ifndef INCLUDED_MULTICODE_MMSE_DETECTOR_H
#define INCLUDED_MULTICODE_MMSE_DETECTOR_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Chips of all users to one user's soft code symbols. An "mmse_model" tag on the first symbol
 * after each design holds the pair (gain, covariance). */
class MULTICODE_API mmse_detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mmse_detector>; /**< owns the block */

    /** Makes the block.
     * \param signatures,multicodes,first_code,amplitudes as in mcode_multiuser_config
     * \param chips,noise_variance,taps as in mcode_multiuser_config
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::vector<std::vector<gr_complex>> &signatures, int multicodes = 1,
                     int first_code = 0, const std::vector<double> &amplitudes = {},
                     const std::string &chips = "complex", double noise_variance = 0.1,
                     const std::vector<gr_complex> &taps = {},
                     const std::string &length_tag = "packet_len");

    /** Of I or Q alone, as in `make`. A "noise_variance" tag is that of a complex chip, and is
     * halved. */
    virtual void set_noise_variance(double noise_variance) = 0;
    /** Of each of the user's codes, as a ratio. */
    virtual std::vector<double> sirs() const = 0;
    /** The channel, from the next chip on. If it is refused, the old one stays. */
    virtual void set_taps(const std::vector<gr_complex> &taps) = 0;
};

} // namespace gr::multicode

#endif
