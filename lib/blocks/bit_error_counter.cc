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
    explicit bit_error_counter_impl(const std::vector<uint8_t> &pattern)
        : gr::sync_block("bit_error_counter", one_port(sizeof(uint8_t)),
                         gr::io_signature::make(0, 0, 0)),
          d_pattern(pattern)
    {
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

    int work(int count, gr_vector_const_void_star &in, gr_vector_void_star & /*out*/) override
    {
        const std::scoped_lock lock(d_mutex);
        const auto *received = static_cast<const uint8_t *>(in[0]);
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
        return count;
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
    uint64_t d_next = 0; // the next bit's number in the sender's stream
    counts d_counts;
    mutable std::mutex d_mutex;
};

} // namespace

bit_error_counter::sptr bit_error_counter::make(const std::vector<uint8_t> &pattern)
{
    return gnuradio::make_block_sptr<bit_error_counter_impl>(pattern);
}

} // namespace gr::multicode
