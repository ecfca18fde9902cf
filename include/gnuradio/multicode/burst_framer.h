#ifndef INCLUDED_MULTICODE_BURST_FRAMER_H
#define INCLUDED_MULTICODE_BURST_FRAMER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Any chips to bursts that a burst_sync finds and tracks. It sends each `frame_chips` chips, or
 * each tagged packet, as one burst. A "tx_time" tag starts a burst, and times it. */
class MULTICODE_API burst_framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_framer>; /**< owns the block */

    /** Makes the block.
     * \param frame_chips 1 to 1,048,576
     * \param samples_per_chip 1.4 to 4096; it need not be whole
     * \param min_snr_db the lowest chip SNR at which bursts must be found, from -22
     * \param amplitude above 0, up to 1: I and Q stay within plus and minus this
     * \param gap_chips of silence after each burst
     * \param sample_rate in Hz; 0 if it is not known
     * \param chip_rate in Hz; with a sample rate, it takes the place of `samples_per_chip`
     * \param offset in Hz: where the signal lies, above the centre
     * \param idle between bursts: "none", "tags" for gr-uhd, or "zeros" for gr-soapy
     * \param latency in seconds, by which those zeros may run ahead of the clock
     * \param length_tag the key of the tags that start packets
     * \param peak_db unless it is 0, the envelope stays within this many dB of the mean power,
     *   which is raised to match */
    static sptr make(int frame_chips = 8192, double samples_per_chip = 2, double min_snr_db = -4,
                     double amplitude = 1, int gap_chips = 0, double sample_rate = 0,
                     double chip_rate = 0, double offset = 0, const std::string &idle = "none",
                     double latency = 0.2, const std::string &length_tag = "packet_len",
                     double peak_db = 0);

    /** The mean power of the latest burst's samples; 0 before the first. */
    virtual double signal_power() const = 0;
    /** In Hz, as if the block had been made with it: for the rate that a radio really gives. It
     * holds from the next burst on. */
    virtual void set_sample_rate(double sample_rate) = 0;
    /** The bound of I and Q, from the next burst on. */
    virtual void set_amplitude(double amplitude) = 0;
};

} // namespace gr::multicode

#endif
