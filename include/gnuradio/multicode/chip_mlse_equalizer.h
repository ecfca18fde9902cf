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
    using sptr = std::shared_ptr<chip_mlse_equalizer>;

    /** The parameters are those of mcode_dsss_config, in <multicode/dsss.h>.
     *  \param output "hard" for bytes; for floats, "soft" (near ±1, as gr-fec takes them) or
     * "llr" */
    static sptr make(const std::vector<gr_complex> &taps, int spreading_factor = 4,
                     const std::vector<gr_complex> &code = {}, bool qpsk = false,
                     const std::string &receiver = "mlse", const std::string &output = "hard",
                     double noise_variance = 0.1, int max_taps = 0, int block_symbols = 0,
                     int guard_chips = 0, int delay = 0,
                     const std::string &length_tag = "packet_len");

    virtual void set_taps(const std::vector<gr_complex> &taps) = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
};

} // namespace gr::multicode

#endif
