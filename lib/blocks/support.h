// What the blocks share: their ports, and a count of faults.
#ifndef INCLUDED_MULTICODE_SUPPORT_H
#define INCLUDED_MULTICODE_SUPPORT_H

#include "c_objects.h"

#include <gnuradio/block.h>

#include <atomic>
#include <numeric>

namespace gr::multicode
{

// Counts a fault that may come again and again, and tells when it is worth a line in the log.
class fault_count
{
public:
    bool add()
    {
        const uint64_t count = ++d_count;
        return count <= 16 || (count & (count - 1)) == 0;
    }

    uint64_t total() const { return d_count; }

private:
    std::atomic<uint64_t> d_count{0};
};

// For an input of bits. It tells once of bytes that are more than a bit.
class bit_check
{
public:
    void look(const void *items, size_t count, gr::logger &logger)
    {
        const auto *bytes = static_cast<const uint8_t *>(items);
        if (d_has_warned ||
            std::accumulate(bytes, bytes + count, uint8_t{0}, std::bit_or<uint8_t>()) <= 1)
            return;
        d_has_warned = true;
        logger.warn(
            "the input looks like packed bytes, but only the lowest bit of each is used; put "
            "Unpack K Bits (K = 8) before this block");
    }

private:
    bool d_has_warned = false;
};

inline gr::io_signature::sptr one_port(size_t item_size)
{
    return gr::io_signature::make(1, 1, static_cast<int>(item_size));
}

inline gr::io_signature::sptr antenna_ports(int antennas)
{
    checked("antennas", antennas, 1, MCODE_MAX_ANTENNAS);
    return gr::io_signature::make(antennas, antennas, sizeof(gr_complex));
}

} // namespace gr::multicode

#endif
