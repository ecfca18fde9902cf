#ifndef INCLUDED_MULTICODE_BURST_SYNC_H
#define INCLUDED_MULTICODE_BURST_SYNC_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Samples of one or two antennas to the chips that entered a burst_framer. Each frame starts with
 * the tags "frame_start", "taps" and "noise_variance", which the detectors obey.
 *
 * "bursts" gives what was measured of each burst, and "profile" its paths, to plot. */
class MULTICODE_API burst_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_sync>; /**< owns the block */

    /** Makes the block.
     * \param samples_per_chip 1.4 to 4096; it need not be whole
     * \param output "channel" leaves the echoes in, and "equalized" takes them out
     * \param taps that describe the echoes: 1 to 64
     * \param antennas 1 or 2
     * \param sample_rate in Hz, for offsets in Hz and for times; 0 if it is not known
     * \param chip_rate in Hz; with a sample rate, it takes the place of `samples_per_chip`
     * \param offset in Hz: where the signal lies, above the centre
     * \param mirrored I and Q are swapped
     * \param remove_interference cut other signals out, if they are stronger than the wanted one
     * \param length_tag the key of the tags that it starts packets with
     * \param disable what it must not do by itself, as in mcode_receiver_config
     * \param max_cfo cycles per chip to search, as there, but at least 0.05;
     *   or Hz, if it is over 50 and too large for that */
    static sptr make(double samples_per_chip = 2, const std::string &output = "channel",
                     int taps = 8, int antennas = 1, double sample_rate = 0, double chip_rate = 0,
                     double offset = 0, bool mirrored = false, bool remove_interference = true,
                     const std::string &length_tag = "packet_len", const std::string &disable = "",
                     double max_cfo = 0.05);

    /** In Hz, within half the sample rate. */
    virtual void set_offset(double offset) = 0;
    /** The energy of the latest chips over N0. */
    virtual double snr_db() const = 0;
    /** Their carrier offset, in cycles per chip. */
    virtual double cfo() const = 0;

    /** Those put out so far. */
    virtual uint64_t frames_received() const = 0;
    /** Bursts whose header was read, but that broke off, lost their lock or are of a later format.
     */
    virtual uint64_t frames_damaged() const = 0;
    /** In Hz, as if the block had been made with it: for the rate that a radio really gives. A
     * signal that is under way is lost. A block that is given only `chip_rate` takes it from the
     * `rx_rate` tag. */
    virtual void set_sample_rate(double sample_rate) = 0;
    /** False before the first burst, and once the silence is four times the longest of late. */
    virtual bool is_link_up() const = 0;
};

} // namespace gr::multicode

#endif
