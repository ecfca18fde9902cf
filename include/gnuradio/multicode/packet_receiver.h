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
 * "symbols", "soft_bits" and "damaged" are PDUs too, which cost time only if they are connected.
 * A transfer with repair packets comes as its file, on "pdus" if that is whole, and otherwise on
 * "damaged". docs/blocks.md lists the keys. */
class MULTICODE_API packet_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_receiver>; /**< owns the block */

    /** Makes the block.
     * \param samples_per_chip 1.4 to 4096; it need not be whole
     * \param antennas 1 or 2
     * \param receiver "auto", "ml", "sml", "plain", "mlse", "mmse" or "rake"
     * \param sample_rate in Hz, to give the offset in Hz too; 0 if it is not known
     * \param max_cfo cycles per chip to search for every kind of burst, as in
     * mcode_receiver_config; or Hz, if it is over 50 and too large for that \param users of the
     * uplink that it also listens for, from user 0 on \param chip_rate in Hz; with a sample rate,
     * it takes the place of `samples_per_chip` \param offset in Hz: where the signal lies, above
     * the centre \param mirrored I and Q are swapped \param threads that share the work \param
     * find_mirror notice swapped I and Q without being told, as `multicode rx` does \param
     * drop_repeats give no PDU for a packet that has come before \param merge join the passes of a
     * plain transfer, and give the file, as `rx --merge` does \param live the input is a radio, so
     * that weak bursts get fewer passes while it piles up \param disable what it must not do by
     * itself, as in mcode_receiver_config */
    static sptr make(double samples_per_chip = 2, int antennas = 1,
                     const std::string &receiver = "auto", double sample_rate = 0,
                     double max_cfo = 0.05, int users = 0, double chip_rate = 0, double offset = 0,
                     bool mirrored = false, int threads = 1, bool find_mirror = true,
                     bool drop_repeats = false, bool merge = false, bool live = false,
                     const std::string &disable = "");

    /** In Hz, within half the sample rate. */
    virtual void set_offset(double offset) = 0;

    /** Those that passed their CRC, repeats included. */
    virtual uint64_t packets_received() const = 0;
    /** Bursts whose header was read, but not their payload. */
    virtual uint64_t packets_damaged() const = 0;
    /** The missing packets, over those and the different ones received. Within a transfer, packets
     * that are overdue count as missing. It is 1 while samples have come, but no packet. */
    virtual double packet_error_rate() const = 0;
    /** The energy of a chip over N0, in the latest burst. */
    virtual double snr_db() const = 0;
    /** Its carrier offset, in cycles per chip. */
    virtual double cfo() const = 0;
    /** Those that the sequence numbers show to have been sent, and that have not come, as
     * `multicode rx` counts them. */
    virtual uint64_t packets_missing() const = 0;
    /** Those that had come before, with the same number and payload. */
    virtual uint64_t packets_repeated() const = 0;
    /** True if it swaps I and Q back, as it was told or by itself. */
    virtual bool is_mirrored() const = 0;
    /** In Hz, as if the block had been made with it: for the rate that a radio really gives. A
     * signal that is under way is lost. A block that is given only `chip_rate` takes it from the
     * `rx_rate` tag. */
    virtual void set_sample_rate(double sample_rate) = 0;
    /** Of about the last 100 packets. It is 1 before the first, and rises towards 1 whenever the
     * packets stop, also between transfers. */
    virtual double recent_error_rate() const = 0;
    /** False before the first burst, and once the silence is four times the longest of late. */
    virtual bool is_link_up() const = 0;
    /** As for make(). A burst that is under way is lost. */
    virtual void set_receiver(const std::string &receiver) = 0;
};

} // namespace gr::multicode

#endif
