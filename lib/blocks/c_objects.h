// Owning and calling a C object, and checking arguments. The NumPy calls use this too.
#ifndef INCLUDED_MULTICODE_C_OBJECTS_H
#define INCLUDED_MULTICODE_C_OBJECTS_H

#include <multicode/api.h>

#include <functional>
#include <memory>
#include <sstream>
#include <stdexcept>

namespace gr::multicode
{

template <typename Object>
using owned = std::unique_ptr<Object, void (*)(Object *)>;

// Makes a C object with the detector of this name, and the settings that the block was made with.
template <typename Object>
using detector_maker = std::function<owned<Object>(const std::string &)>;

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

} // namespace gr::multicode

#endif
