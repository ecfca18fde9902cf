#include <gnuradio/multicode/bit_error_counter.h>

#include "support.h"
#include "tags.h"

#include <mutex>

namespace gr::multicode
{
namespace
{

class bit_error_counter_impl final : public bit_error_counter
{
public:
    bit_error_counter_impl(const std::vector<uint8_t> &pattern, int report_bits)
        : gr::block("bit_error_counter", one_port(sizeof(uint8_t)),
                    gr::io_signature::make(0, 1, sizeof(float))),
          d_pattern(pattern), d_report_bits(checked("report_bits", report_bits, 1, 1e9))
    {
        set_tag_propagation_policy(TPP_DONT);
        if (pattern.empty())
            throw std::invalid_argument("pattern must have at least one bit");
    }

    uint64_t bits() const override { return totals().bits; }
    uint64_t errors() const override { return totals().errors; }
    uint64_t bits_missed() const override { return totals().missed; }

    double error_rate() const override
    {
        const counts now = totals();
        return now.bits ? static_cast<double>(now.errors) / static_cast<double>(now.bits) : NAN;
    }

    void reset() override
    {
        const std::scoped_lock lock(d_mutex);
        d_counts = {};
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override { required[0] = 1; }

    int general_work(int /*room*/, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const std::scoped_lock lock(d_mutex);
        const int count =
            out.empty() ? available[0] : std::min(available[0], d_report_bits - d_unreported);
        const auto *received = static_cast<const uint8_t *>(in[0]);
        d_bit_check.look(received, count, *d_logger);
        size_t done = 0;
        for (const port_tag &tag : tags_in(*this, 1, 0, count)) {
            if (tag.key != keys().frame_start || !pmt::is_uint64(tag.value))
                continue;
            compare(received + done, tag.item - done);
            done = tag.item;
            const uint64_t number = pmt::to_uint64(tag.value);
            d_counts.missed += d_counts.bits > 0 && number > d_next ? number - d_next : 0;
            d_next = number;
        }
        compare(received + done, count - done);
        consume_each(count);
        if (out.empty() || (d_unreported += count) < d_report_bits)
            return 0;
        d_unreported = 0;
        *static_cast<float *>(out[0]) =
            static_cast<float>(d_counts.errors) / static_cast<float>(d_counts.bits);
        return 1;
    }

private:
    struct counts {
        uint64_t bits = 0;
        uint64_t errors = 0;
        uint64_t missed = 0;
    };

    counts totals() const
    {
        const std::scoped_lock lock(d_mutex);
        return d_counts;
    }

    void compare(const uint8_t *received, size_t count)
    {
        for (size_t n = 0; n < count; n++)
            d_counts.errors += (received[n] ^ d_pattern[d_next++ % d_pattern.size()]) & 1;
        d_counts.bits += count;
    }

    std::vector<uint8_t> d_pattern;
    int d_report_bits;
    int d_unreported = 0;
    uint64_t d_next = 0; // the next bit's number in the sender's stream
    counts d_counts;
    bit_check d_bit_check;
    mutable std::mutex d_mutex;
};

} // namespace

bit_error_counter::sptr bit_error_counter::make(const std::vector<uint8_t> &pattern,
                                                int report_bits)
{
    return gnuradio::make_block_sptr<bit_error_counter_impl>(pattern, report_bits);
}

} // namespace gr::multicode
