#ifndef INCLUDED_MULTICODE_CHIP_MLSE_EQUALIZER_H
#define INCLUDED_MULTICODE_CHIP_MLSE_EQUALIZER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Chips that came through a known channel, to bits. A vector on the "taps" port, or in a "taps"
 * tag, changes the channel; a tag does so at its own chip. */
class MULTICODE_API chip_mlse_equalizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<chip_mlse_equalizer>; /**< owns the block */

    /** Makes the block.
     * \param taps,spreading_factor,code,qpsk as in mcode_dsss_config
     * \param receiver,output,noise_variance,max_taps as in mcode_dsss_config
     * \param block_symbols,guard_chips,delay as in mcode_dsss_config
     * \param length_tag the key of the tags that start packets, and give their lengths */
    static sptr make(const std::vector<gr_complex> &taps, int spreading_factor = 4,
                     const std::vector<gr_complex> &code = {}, bool qpsk = false,
                     const std::string &receiver = "mlse", const std::string &output = "hard",
                     double noise_variance = 0.1, int max_taps = 0, int block_symbols = 0,
                     int guard_chips = 0, int delay = 0,
                     const std::string &length_tag = "packet_len");

    /** 1 to `max_taps` taps, a chip apart, the earliest first. */
    virtual void set_taps(const std::vector<gr_complex> &taps) = 0;
    /** Of a complex chip, I and Q together. */
    virtual void set_noise_variance(double noise_variance) = 0;
    /** As for make(), from the next symbol or block on. */
    virtual void set_receiver(const std::string &receiver) = 0;
};

} // namespace gr::multicode

#endif
