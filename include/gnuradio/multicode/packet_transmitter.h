#ifndef INCLUDED_MULTICODE_PACKET_TRANSMITTER_H
#define INCLUDED_MULTICODE_PACKET_TRANSMITTER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Packets to bursts of samples.
 *
 * The "pdus" port takes PDUs of bytes, and strings. Each is a transfer of its own, unless its
 * metadata has `first`, `last` or `seq`. It is one packet if it fits, which 4096 bytes usually do,
 * and is otherwise cut up. If the optional byte input is connected, that stream is sent as one
 * transfer instead.
 *
 * With repair packets or repeats, every PDU is a transfer in packets of `packet_bytes`, and a
 * stream is sent once it has ended. */
class MULTICODE_API packet_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_transmitter>; /**< owns the block */

    /** Makes the block.
     * \param mode "mdmc", "dsss", "ct", "cmt" or "uplink"
     * \param samples_per_chip 2 to 4096
     * \param gap_chips of silence after each burst
     * \param amplitude the bound of I and Q, up to 1
     * \param code_count MDMC's M: 4 or 16
     * \param row_count MDMC's G: a power of two from 2 to 256
     * \param packet_bytes into which the byte input is cut, and a PDU that fits no packet
     * \param multicodes of CT and CMT: 1 to 8
     * \param spreading_factor 0 for the mode's default
     * \param fec such as "k5", "k7-1/3" or "turbo"; "" for the mode's default
     * \param qpsk two bits in a symbol of DSSS
     * \param user of the uplink: 0 to 15
     * \param sample_rate,chip_rate in Hz; together they take the place of `samples_per_chip`
     * \param offset in Hz: where the signal lies, above the centre
     * \param idle "none"; "tags" marks each burst for gr-uhd; "zeros" fills the time for gr-
     *   soapy
     * \param latency the seconds of zeros that may be ahead of a packet, if the rate is known
     * \param preset "fastest", "fast", "medium", "far" or "furthest", in place of the mode and its
     *   parameters; "" for none
     * \param repair_percent of repair packets, up to 200
     * \param repeat how often each transfer is sent
     * \param flush the seconds that the byte input may pause before what it has given is sent;
     *   infinity for no limit
     * \param peak_db unless it is 0, the envelope stays within this many dB of the mean power,
     *   which is raised to match */
    static sptr make(const std::string &mode = "mdmc", int samples_per_chip = 2,
                     int gap_chips = 256, double amplitude = 1, int code_count = 4,
                     int row_count = 32, int packet_bytes = 256, int multicodes = 4,
                     int spreading_factor = 0, const std::string &fec = "", bool qpsk = false,
                     int user = 0, double sample_rate = 0, double chip_rate = 0, double offset = 0,
                     const std::string &idle = "none", double latency = 0.2,
                     const std::string &preset = "", int repair_percent = 0, int repeat = 1,
                     double flush = 0.25, double peak_db = 0);

    /** PDUs that were malformed, or that found the queue full. */
    virtual uint64_t dropped() const = 0;
    /** In Hz, as if the block had been made with it: for the rate that a radio really gives. It
     * holds from the next burst on. */
    virtual void set_sample_rate(double sample_rate) = 0;
    /** The bound of I and Q, from the next burst on. */
    virtual void set_amplitude(double amplitude) = 0;
};

} // namespace gr::multicode

#endif
