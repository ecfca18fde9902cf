// What the wrappers share: owning and calling a C object, and checking arguments.
#ifndef INCLUDED_MULTICODE_SUPPORT_H
#define INCLUDED_MULTICODE_SUPPORT_H

#include <gnuradio/block.h>
#include <multicode/api.h>

#include <atomic>
#include <sstream>
#include <stdexcept>

namespace gr::multicode
{

template <typename Object>
using owned = std::unique_ptr<Object, void (*)(Object *)>;

[[noreturn]] inline void throw_error(const mcode_error &error)
{
    if (error.status == MCODE_OUT_OF_MEMORY)
        throw std::bad_alloc();
    throw std::invalid_argument(error.message);
}

template <typename Object, typename Config>
owned<Object> create(Object *(*make)(const Config *, mcode_error *), void (*destroy)(Object *),
                     const Config &config)
{
    mcode_error error{};
    owned<Object> object(make(&config, &error), destroy);
    if (!object)
        throw_error(error);
    return object;
}

// For a C function whose last argument is an error.
template <typename Function, typename... Arguments>
void call(Function function, Arguments... arguments)
{
    mcode_error error{};
    if (!function(arguments..., &error))
        throw_error(error);
}

template <typename Number>
Number checked(const char *name, Number value, double low, double high)
{
    if (value >= low && value <= high)
        return value;
    std::ostringstream message;
    message.precision(12);
    message << name << " must be from " << low << " to " << high << ", not " << value;
    throw std::invalid_argument(message.str());
}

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

inline gr::io_signature::sptr one_port(size_t item_size)
{
    return gr::io_signature::make(1, 1, static_cast<int>(item_size));
}

inline gr::io_signature::sptr antenna_ports(int antennas)
{
    checked("antennas", antennas, 1, MCODE_MAX_ANTENNAS);
    return gr::io_signature::make(antennas, antennas, sizeof(gr_complex));
}

// The first antenna's paths, then the second's.
inline std::vector<mcode_path> paths_of(const std::vector<float> &delays,
                                        const std::vector<gr_complex> &gains, size_t antennas)
{
    if (gains.size() != delays.size() * antennas)
        throw std::invalid_argument("gains must have one value for each of the " +
                                    std::to_string(delays.size()) + " delays and " +
                                    std::to_string(antennas) + " antennas, not " +
                                    std::to_string(gains.size()));
    std::vector<mcode_path> paths(gains.size());
    for (size_t i = 0; i < gains.size(); i++)
        paths[i] = {delays[i % delays.size()], gains[i]};
    return paths;
}

} // namespace gr::multicode

#endif
