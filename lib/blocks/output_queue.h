// Items and tags that have been made, until the scheduler has room for them.
#ifndef INCLUDED_MULTICODE_OUTPUT_QUEUE_H
#define INCLUDED_MULTICODE_OUTPUT_QUEUE_H

#include "tags.h"

#include <cstring>
#include <map>

namespace gr::multicode
{

class output_queue
{
public:
    static constexpr size_t all_ports = SIZE_MAX;

    output_queue(size_t ports, size_t item_size) : d_buffers(ports), d_item_size(item_size) {}

    size_t size() const { return d_end - d_next; }

    // Room for the next items of a port. It lasts until the next call for that port, or commit().
    void *reserve(size_t port, size_t count)
    {
        std::vector<char> &buffer = d_buffers[port];
        buffer.resize(std::max(buffer.size(), (d_end + count) * d_item_size));
        return buffer.data() + d_end * d_item_size;
    }

    // Keeps `count` of the items that were written there, after `skipped` others.
    void commit(size_t count, size_t skipped = 0)
    {
        for (size_t port = 0; port < d_buffers.size() && skipped > 0 && count > 0; port++) {
            char *end = static_cast<char *>(reserve(port, skipped + count));
            std::memmove(end, end + skipped * d_item_size, count * d_item_size);
        }
        d_end += count;
    }

    // On this one of the items that are committed next.
    void tag(size_t item, const pmt::pmt_t &key, const pmt::pmt_t &value, size_t port = all_ports)
    {
        d_tags.emplace(d_end + item, port_tag{port, 0, key, value});
    }

    int drain(gr::block &block, const gr_vector_void_star &out, size_t room)
    {
        const size_t count = std::min(room, size());
        const auto end = d_tags.lower_bound(d_next + count);
        for (unsigned port = 0; port < out.size() && count > 0; port++) {
            std::memcpy(out[port], d_buffers[port].data() + d_next * d_item_size,
                        count * d_item_size);
            for (auto tag = d_tags.begin(); tag != end; ++tag)
                if (tag->second.port == port || tag->second.port == all_ports)
                    put_tag(block, port, tag->first - d_next, tag->second.key, tag->second.value);
        }
        d_tags.erase(d_tags.begin(), end);
        d_next += count;
        if (d_next == d_end)
            d_next = d_end = 0;
        return static_cast<int>(count);
    }

private:
    std::vector<std::vector<char>> d_buffers;
    size_t d_item_size;
    size_t d_next = 0;
    size_t d_end = 0;
    std::multimap<size_t, port_tag> d_tags;
};

} // namespace gr::multicode

#endif
