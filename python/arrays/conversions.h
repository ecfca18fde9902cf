// From Python's arguments to the C library's, with errors that name them, and back.
#ifndef INCLUDED_MULTICODE_ARRAYS_CONVERSIONS_H
#define INCLUDED_MULTICODE_ARRAYS_CONVERSIONS_H

#include "blocks/configs.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <array>
#include <chrono>

namespace gr::multicode
{

namespace py = pybind11;

// Anything that NumPy makes an array of. It is checked in the function, which knows its name.
using array_like = py::object;

template <typename Item>
using packed = py::array_t<Item, py::array::c_style | py::array::forcecast>;

struct accepted {
    const char *kinds; // of dtype
    const char *words;
};
constexpr accepted only_complex{"c", "complex numbers"};
constexpr accepted floating{"cf", "complex or floating-point numbers"};
constexpr accepted only_real{"fi", "real numbers with a sign"};
constexpr accepted any_real{"fiu", "real numbers"};
constexpr accepted any_number{"bcfiu", "numbers"};
constexpr accepted whole{"biu", "bits, as integers or booleans"};

inline py::array checked_array(const std::string &name, const array_like &given, accepted type,
                               int fewest_axes, int most_axes)
{
    py::array array = py::array::ensure(given);
    if (!array || (array.size() > 0 &&
                   std::string(type.kinds).find(array.dtype().kind()) == std::string::npos))
        throw py::type_error(
            name + " must be an array of " + type.words + ", not " +
            std::string(py::isinstance<py::array>(given) || (array && array.ndim() > 0)
                            ? py::str("of {}").format(array.dtype())
                            : py::str(py::type::of(given).attr("__name__"))));
    if (array.ndim() < fewest_axes || array.ndim() > most_axes)
        throw py::value_error(name + " must have " +
                              (most_axes == 1     ? "one axis"
                               : fewest_axes == 2 ? "two axes"
                                                  : "one or two axes") +
                              ", not the shape " + std::string(py::str(array.attr("shape"))));
    return array;
}

// It is not copied if it already has this type, and no gaps.
template <typename Item>
packed<Item> array_of(const std::string &name, const array_like &given, accepted type,
                      int fewest_axes = 1, int most_axes = 1)
{
    return packed<Item>(checked_array(name, given, type, fewest_axes, most_axes));
}

// Empty for None.
template <typename Item>
std::vector<Item> vector_of(const std::string &name, const array_like &given,
                            accepted type = any_number, int most_axes = 1)
{
    if (given.is_none())
        return {};
    const packed<Item> array = array_of<Item>(name, given, type, 1, most_axes);
    return {array.data(), array.data() + array.size()};
}

inline void warn(const py::object &text)
{
    py::module_::import("warnings").attr("warn")(text, py::none(), 2);
}

// 2 * bits - 1 wraps round if the bits are unsigned.
inline const array_like &unwrapped(const std::string &name, const array_like &code)
{
    const py::array array = py::array::ensure(code);
    if (array && array.dtype().kind() == 'u' && array.size() > 0 &&
        array.attr("max")().equal(
            py::module_::import("numpy").attr("iinfo")(array.dtype()).attr("max")))
        throw py::value_error(
            name +
            " is unsigned, and seems to have a -1 that wrapped round; pass its bits as they are");
    return code;
}

inline std::vector<mcode_complex> code_of(const array_like &given)
{
    return vector_of<mcode_complex>("code", unwrapped("code", given));
}

inline code_list rows_of(const std::string &name, const array_like &given)
{
    code_list rows;
    if (given.is_none())
        return rows;
    const packed<mcode_complex> array =
        array_of<mcode_complex>(name, unwrapped(name, given), any_number, 2, 2);
    for (py::ssize_t row = 0; row < array.shape(0); row++)
        rows.emplace_back(array.data() + row * array.shape(1),
                          array.data() + (row + 1) * array.shape(1));
    return rows;
}

inline packed<uint8_t> bits_of(const array_like &given, int axes = 1)
{
    const py::array array = checked_array("bits", given, whole, axes, axes);
    if (array.size() > 0 &&
        (array.attr("max")() > py::int_(1) || array.attr("min")() < py::int_(0)))
        throw py::value_error("bits must each be 0 or 1; numpy.unpackbits() unpacks bytes");
    return packed<uint8_t>(array);
}

// One antenna's samples, or a row for each.
struct antenna_samples {
    explicit antenna_samples(const array_like &given, accepted type = only_complex)
        : array(array_of<mcode_complex>("samples", given, type, 1, 2)),
          antennas(array.ndim() == 1 ? 1
                                     : static_cast<int>(std::min<py::ssize_t>(array.shape(0), 3))),
          count(array.shape(array.ndim() - 1))
    {
        if (antennas < 1 || antennas > MCODE_MAX_ANTENNAS)
            throw py::value_error(
                "samples must have a row for each of 1 or 2 antennas, not the shape " +
                std::string(py::str(array.attr("shape"))));
        rows = {array.data(), array.data() + (antennas - 1) * count};
    }

    packed<mcode_complex> array;
    int antennas;
    size_t count;
    std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> rows{};
};

// Calls write(items) without the interpreter's lock, and keeps as many as that returns.
template <typename Item, typename Write>
py::array_t<Item> written(size_t room, Write write)
{
    py::array_t<Item> array(static_cast<py::ssize_t>(room));
    Item *items = array.mutable_data();
    size_t count = 0;
    {
        const py::gil_scoped_release unlocked;
        count = write(items);
    }
    array.resize({count}, false);
    return array;
}

// Calls work(first, count) for pieces of all items, and looks for Ctrl-C between them. The caller
// has released the interpreter's lock. The pieces grow while they are quick.
template <typename Work>
void in_pieces(size_t total, Work work)
{
    using clock = std::chrono::steady_clock;
    constexpr size_t largest = 1 << 16;
    constexpr std::chrono::milliseconds patience(50);
    clock::time_point looked = clock::now();
    for (size_t done = 0, piece = 1; done < total;) {
        const size_t count = std::min(piece, total - done);
        const clock::time_point began = clock::now();
        work(done, count);
        done += count;
        const clock::time_point now = clock::now();
        piece = now - began < patience / 2 ? std::min(2 * piece, largest) : (piece + 1) / 2;
        if (now - looked < patience)
            continue;
        const py::gil_scoped_acquire locked;
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        looked = clock::now();
    }
}

// The same for process(first, count, made), which returns how many items it has added to those.
template <typename Process>
size_t streamed(size_t total, Process process)
{
    size_t made = 0;
    in_pieces(total, [&](size_t first, size_t count) { made += process(first, count, made); });
    return made;
}

template <typename Item>
py::array_t<Item> copied(const Item *items, size_t count)
{
    return py::array_t<Item>(static_cast<py::ssize_t>(count), items);
}

// Calls convert(items, units, first_unit) for the whole units, and for the rest with zeros after
// it.
template <typename Item, typename Convert>
void in_units(const Item *items, size_t count, size_t unit, Convert convert)
{
    const size_t units = count / unit;
    in_pieces(units,
              [&](size_t first, size_t some) { convert(items + first * unit, some, first); });
    if (count % unit == 0)
        return;
    std::vector<Item> rest(unit);
    std::copy(items + units * unit, items + count, rest.begin());
    convert(rest.data(), 1, units);
}

// What a modulator makes of all its input, where convert(items, units, output) is its C function.
template <typename Out, typename In, typename Convert>
py::array_t<Out> modulated(const packed<In> &input, size_t unit, size_t unit_output,
                           Convert convert)
{
    const size_t count = input.size();
    const size_t total = (count + unit - 1) / unit * unit_output;
    return written<Out>(total, [&](Out *output) {
        in_units(input.data(), count, unit, [&](const In *items, size_t units, size_t first) {
            convert(items, units, output + first * unit_output);
        });
        return total;
    });
}

// One of the classes of results.py.
inline py::object result_class(const char *name)
{
    return py::module_::import("gnuradio.multicode.results").attr(name);
}

void bind_papers(py::module_ &module);
void bind_link(py::module_ &module);

} // namespace gr::multicode

#endif
