#ifndef INCLUDED_MULTICODE_PACKET_RECEIVER_H
#define INCLUDED_MULTICODE_PACKET_RECEIVER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Samples of one or two antennas to packets.
 *
 * "pdus" gives each good packet, with what was measured as its metadata. "bursts" gives that
 * metadata alone, for every burst whose header was read. "profile" gives its paths, to plot.
 * docs/blocks.md lists the keys. */
class MULTICODE_API packet_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_receiver>;

    /** \param samples_per_chip 2 to 256; it need not be whole
     *  \param antennas 1 or 2
     *  \param receiver "auto", "ml", "sml", "plain", "mlse", "mmse" or "rake"
     *  \param sample_rate in Hz, to give the offset in Hz too; 0 if it is not known
     *  \param max_cfo cycles per chip to search for the uplink and the two longest preambles
     *  \param users of the uplink that it also listens for, from user 0 on
     *  \param chip_rate in Hz; with a sample rate, it takes the place of `samples_per_chip`
     *  \param offset in Hz: where the signal lies, above the centre
     *  \param mirrored I and Q are swapped
     *  \param threads that decode the uplink */
    static sptr make(double samples_per_chip = 2, int antennas = 1,
                     const std::string &receiver = "auto", double sample_rate = 0,
                     double max_cfo = 0.002, int users = 0, double chip_rate = 0, double offset = 0,
                     bool mirrored = false, int threads = 1);

    virtual void set_offset(double offset) = 0;

    virtual uint64_t packets_received() const = 0;
    /** Bursts whose header was read, but not their payload. */
    virtual uint64_t packets_damaged() const = 0;
    /** Of the packets that the sequence numbers show to have been sent. */
    virtual double packet_error_rate() const = 0;
    /** Of the latest burst. */
    virtual double snr_db() const = 0;
    virtual double cfo() const = 0;
};

} // namespace gr::multicode

#endif
