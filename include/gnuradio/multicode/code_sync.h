#ifndef INCLUDED_MULTICODE_CODE_SYNC_H
#define INCLUDED_MULTICODE_CODE_SYNC_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Samples of a signal that repeats a known code, to its chips, from the code's first chip on. It
 * has the tags and messages of burst_sync, with a "frame_start" and a message each time that it
 * finds the signal. The sign of the data is left ambiguous. */
class MULTICODE_API code_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<code_sync>; /**< owns the block */

    /** Makes the block.
     * \param code one period, of 4 to 32,768 chips. Data may change only between periods
     * \param samples_per_chip 1 to 4096; it need not be whole
     * \param max_cfo cycles per chip to search, up to 0.25
     * \param taps that describe the echoes: 1 to 64
     * \param output "channel" leaves the echoes in, and "equalized" takes them out
     * \param sample_rate in Hz, for offsets in Hz and for times; 0 if it is not known
     * \param chip_rate in Hz; with a sample rate, it takes the place of `samples_per_chip`
     * \param offset in Hz: where the signal lies, above the centre
     * \param mirrored I and Q are swapped
     * \param remove_interference cut other signals out, if they are stronger than the wanted one
     * \param disable what it must not do by itself, as in mcode_receiver_config */
    static sptr make(const std::vector<gr_complex> &code, double samples_per_chip,
                     double max_cfo = 0.002, int taps = 8, const std::string &output = "channel",
                     double sample_rate = 0, double chip_rate = 0, double offset = 0,
                     bool mirrored = false, bool remove_interference = true,
                     const std::string &disable = "");

    /** In Hz, within half the sample rate. */
    virtual void set_offset(double offset) = 0;
    /** The energy of the latest chips over N0. */
    virtual double snr_db() const = 0;
    /** Their carrier offset, in cycles per chip. */
    virtual double cfo() const = 0;

    /** True while it follows a signal. */
    virtual bool is_locked() const = 0;
    /** How often it has locked so far. */
    virtual uint64_t signals_found() const = 0;
    /** In Hz, as if the block had been made with it: for the rate that a radio really gives. A
     * signal that is under way is lost. A block that is given only `chip_rate` takes it from the
     * `rx_rate` tag. */
    virtual void set_sample_rate(double sample_rate) = 0;
};

} // namespace gr::multicode

#endif
