#ifndef INCLUDED_MULTICODE_CHANNEL_SIMULATOR_H
#define INCLUDED_MULTICODE_CHANNEL_SIMULATOR_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** The channel of `multicode channel`, with one output for each antenna. */
class MULTICODE_API channel_simulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_simulator>; /**< owns the block */

    /** Makes the block.
     * \param samples_per_chip 1 to 4096
     * \param snr_db a chip's mean energy at all antennas, over N0; infinity for no noise
     * \param cfo carrier offset in cycles per chip
     * \param ppm by how much the sender's clock is fast
     * \param delays of the paths, in chips; none for one direct path
     * \param gains one for each delay, and then either no more or as many for the second antenna
     * \param profile in place of paths, an ITU profile such as "vehicular-a"; or ""
     * \param chip_rate in Hz, for the profile's delays
     * \param doppler above 0, Jakes fading, in cycles per chip
     * \param rayleigh_chips or block fading: the length of a block, or -1 for each burst
     * \param antennas 1 or 2
     * \param interferers other users, 0 to 64
     * \param sir_db the signal's power over theirs together
     * \param smoothness p of Rapp's amplifier model; 0 for a linear amplifier
     * \param backoff_db from `signal_power` up to the amplifier's saturation
     * \param quantizer_bits 2 to 16, or 0 for none
     * \param signal_power the input's mean power while it is on; the Packet Transmitter's is
     *   0.49
     * \param seed of all that is random
     * \param length_tag the key of the tags that start packets, and give their lengths
     * \param interference other signals, as in "fm,level=30+clicks"; see docs/interference.md
     * \param interference_file what the kind "recording" plays; or ""
     * \param interference_rate that file's sample rate in Hz, or 0 for what it states
     * \param linewidth of the carrier's phase noise, in cycles per chip
     * \param image_rejection_db above 0, I/Q imbalance puts an image this far down
     * \param agc_step_db above 0, an AGC may step by this much, with a jump in phase
     * \param agc_chips from one of its steps to the next
     * \param drift by how much the carrier offset rises, in cycles per chip, per chip
     * \param rician_k above 0, the first path has a steady part with this many times the power of
     *        its fading part */
    static sptr make(double samples_per_chip = 2, double snr_db = 10, double cfo = 0,
                     double ppm = 0, const std::vector<float> &delays = {},
                     const std::vector<gr_complex> &gains = {}, const std::string &profile = "",
                     double chip_rate = 1e6, double doppler = 0, double rayleigh_chips = 0,
                     int antennas = 1, int interferers = 0, double sir_db = 0,
                     double smoothness = 0, double backoff_db = 0, int quantizer_bits = 0,
                     double signal_power = 0.49, uint64_t seed = 1,
                     const std::string &length_tag = "packet_len",
                     const std::string &interference = "",
                     const std::string &interference_file = "", double interference_rate = 0,
                     double linewidth = 0, double image_rejection_db = 0, double agc_step_db = 0,
                     double agc_chips = 8000, double drift = 0, double rician_k = 0);

    /** As in `make`, from the next sample on. */
    virtual void set_snr_db(double snr_db) = 0;
    /** In cycles per chip, from the next sample on. */
    virtual void set_cfo(double cfo) = 0;
};

} // namespace gr::multicode

#endif
