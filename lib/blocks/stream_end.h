// How a block sees the end of its stream, or a pause in it, in time to flush what it holds.
#ifndef INCLUDED_MULTICODE_STREAM_END_H
#define INCLUDED_MULTICODE_STREAM_END_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <multicode/api.h>

#include <algorithm>
#include <chrono>
#include <thread>

namespace gr::multicode
{

// True if some input will never hold more than `items`. The scheduler does not tell a block that
// its stream has ended; it only stops calling once the forecast cannot be met. So a block that has
// something to flush leaves an item unread, and lowers its forecast when this turns true.
inline bool input_ends_within(const gr::block &block, int items)
{
    const gr::block_detail_sptr detail = block.detail();
    for (int port = 0; port < detail->ninputs(); port++) {
        const gr::buffer_reader_sptr input = detail->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->done() && input->items_available() <= items)
            return true;
    }
    return false;
}

// Times a pause in the input. The scheduler has no timers, so a block that waits for this one
// forecasts the item that it has left unread, and is then called again and again.
class flush_timer
{
public:
    explicit flush_timer(double seconds) : d_seconds(seconds) {}

    double seconds() const { return d_seconds; }
    void start() { d_started = std::chrono::steady_clock::now(); }

    // A block that has nothing else to do `naps`, so that it does not spin.
    bool is_due(bool naps) const
    {
        const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - d_started;
        if (naps && waited.count() < d_seconds)
            std::this_thread::sleep_for(
                std::chrono::microseconds(waited.count() < 1e-3 ? 50 : 2000));
        return waited.count() >= d_seconds;
    }

private:
    double d_seconds;
    std::chrono::steady_clock::time_point d_started;
};

// Follows the samples of a block that feeds them to a C object and must flush it at the end.
class sample_feed
{
public:
    int forecast(const gr::block &block) const
    {
        return input_ends_within(block, 1) ? 1 : d_seen + 1;
    }

    // The items at the start of the input that have been fed already.
    size_t seen() const { return d_seen; }

    // The samples that have not been fed yet.
    size_t take(const gr_vector_int &counts, const gr_vector_const_void_star &inputs,
                const mcode_complex **samples) const
    {
        for (size_t port = 0; port < inputs.size(); port++)
            samples[port] = static_cast<const mcode_complex *>(inputs[port]) + d_seen;
        return *std::min_element(counts.begin(), counts.end()) - d_seen;
    }

    // Consumes all but the last of what has been fed. Returns true if the stream ends with it.
    bool advance(gr::block &block, size_t fed)
    {
        const int seen = d_seen + static_cast<int>(fed);
        const bool at_end = input_ends_within(block, seen);
        d_seen = std::min(seen, 1);
        block.consume_each(seen - d_seen);
        return at_end;
    }

    // Consumes the last sample too, after which the scheduler ends the block.
    void finish(gr::block &block)
    {
        block.consume_each(d_seen);
        d_seen = 0;
    }

private:
    int d_seen = 0; // fed, but left in the input
};

} // namespace gr::multicode

#endif
