// The scheduling of a block that turns frames of a fixed size into frames of another.
#ifndef INCLUDED_MULTICODE_FRAMER_H
#define INCLUDED_MULTICODE_FRAMER_H

#include "stream_end.h"

namespace gr::multicode
{

class framer
{
public:
    // A frame is read with `lookahead` items after it. At the end of the stream, zeros stand in for
    // those, and for the rest of a frame of which at least `least_items` came.
    framer(gr::block &block, size_t in_items, size_t out_items, size_t least_items,
           size_t lookahead = 0)
        : d_block(block), d_in(in_items), d_out(out_items), d_least(least_items),
          d_lookahead(lookahead)
    {
        block.set_output_multiple(static_cast<int>(out_items));
        block.set_relative_rate(out_items, in_items);
    }

    int forecast() const
    {
        const int whole = static_cast<int>(d_in + d_lookahead);
        return input_ends_within(d_block, whole) ? static_cast<int>(d_least) : whole;
    }

    // Calls convert(input, frame_count), and returns the number of items that it made.
    template <typename Convert>
    int work(int room, size_t available, const void *input, Convert convert)
    {
        size_t frames =
            std::min((available - std::min(available, d_lookahead)) / d_in, room / d_out);
        std::vector<char> padded;
        if (frames == 0) {
            // More may have come between the scheduler's count and the forecast.
            if (!input_ends_within(d_block, static_cast<int>(available)))
                return 0;
            const size_t item_size = d_block.input_signature()->sizeof_stream_item(0);
            padded.resize((d_in + d_lookahead) * item_size);
            std::copy_n(static_cast<const char *>(input), available * item_size, padded.begin());
            input = padded.data();
            frames = 1;
        }
        convert(input, frames);
        d_block.consume_each(static_cast<int>(std::min(available, frames * d_in)));
        return static_cast<int>(frames * d_out);
    }

private:
    gr::block &d_block;
    size_t d_in;
    size_t d_out;
    size_t d_least;
    size_t d_lookahead;
};

} // namespace gr::multicode

#endif
