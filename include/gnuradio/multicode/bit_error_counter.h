#ifndef INCLUDED_MULTICODE_BIT_ERROR_COUNTER_H
#define INCLUDED_MULTICODE_BIT_ERROR_COUNTER_H

#include <gnuradio/block.h>
#include <gnuradio/multicode/api.h>

namespace gr::multicode
{

/** Compares bits, one to a byte, with a pattern that the sender repeats. "frame_start" tags keep it
 * in step, so that it may start late and lose frames. Its optional output is error_rate(), as
 * floats to plot. */
class MULTICODE_API bit_error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bit_error_counter>; /**< owns the block */

    /** Makes the block.
     * \param pattern bits, one to a byte
     * \param report_bits from one output to the next */
    static sptr make(const std::vector<uint8_t> &pattern, int report_bits = 1000);

    /** Those compared so far. */
    virtual uint64_t bits() const = 0;
    /** Those of them that were wrong. */
    virtual uint64_t errors() const = 0;
    /** Those that never came, between others that did. */
    virtual uint64_t bits_missed() const = 0;
    /** Errors over bits; NaN until there are bits. */
    virtual double error_rate() const = 0;
    /** Sets the counts to 0. */
    virtual void reset() = 0;
};

} // namespace gr::multicode

#endif
