#ifndef INCLUDED_MULTICODE_SML_DETECTOR_H
#define INCLUDED_MULTICODE_SML_DETECTOR_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** MDMC chips to bits. It obeys the tags of burst_sync. Without them, the chips must be in step
 * with the modulator and in phase. */
class MULTICODE_API sml_detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sml_detector>; /**< owns the block */

    /** Makes the block.
     * \param code_count M, as in the modulator
     * \param row_count G, as in the modulator
     * \param scrambling_code as in the modulator
     * \param detector "plain", "sml" or "ml"
     * \param soft put out floats, log-likelihood ratios that are positive for a 1, not bytes
     * \param noise_variance of a complex chip; it only scales soft output
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(int code_count = 4, int row_count = 32, int scrambling_code = 0,
                     const std::string &detector = "sml", bool soft = false,
                     float noise_variance = 1, const std::string &length_tag = "packet_len");

    /** Of a complex chip, I and Q together; above 0. */
    virtual void set_noise_variance(float noise_variance) = 0;
    /** The bits of a symbol, I and Q together. */
    virtual size_t symbol_bits() const = 0;
    /** M times G. */
    virtual size_t symbol_chips() const = 0;
    /** "plain", "sml" or "ml", from the next symbol on. */
    virtual void set_detector(const std::string &detector) = 0;
};

} // namespace gr::multicode

#endif
