// The air between emulated radios is a file: the sender's frequency as a double, and then its
// samples as signed bytes. The sender locks it while more is to follow without a gap.
#ifndef MCODE_TESTS_EMULATOR_AIR_H
#define MCODE_TESTS_EMULATOR_AIR_H

#include <SoapySDR/Types.hpp>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <chrono>
#include <complex>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <stdexcept>
#include <vector>

namespace emulator
{

using sample = std::complex<float>;
using air_sample = std::complex<int8_t>;
using timer = std::chrono::steady_clock;

constexpr size_t buffer_samples = 131072;

struct settings {
    SoapySDR::Kwargs arguments;
    double rate = 2e6;
    double frequency = 0;

    std::string text(const std::string &key) const
    {
        const auto found = arguments.find(key);
        return found == arguments.end() ? "" : found->second;
    }

    double number(const std::string &key, double usual) const
    {
        return text(key).empty() ? usual : std::stod(text(key));
    }

    timer::duration time_of(size_t samples) const
    {
        return std::chrono::duration_cast<timer::duration>(
            std::chrono::duration<double>(static_cast<double>(samples) / rate));
    }

    bool stalls_within(size_t first, size_t count) const
    {
        const double place = number("stall", -1) - static_cast<double>(first);
        return place >= 0 && place < static_cast<double>(count);
    }

    template <typename Value>
    void log(const std::string &key, const Value &value) const
    {
        std::ofstream(text("log"), std::ios::app)
            << key << '=' << std::setprecision(12) << value << '\n';
    }

    // The file that `wire` names gets the radio's own bytes.
    template <typename Item>
    void keep_wire(const std::vector<Item> &items) const
    {
        std::ofstream(text("wire"), std::ios::app)
            .write(reinterpret_cast<const char *>(items.data()),
                   static_cast<std::streamsize>(items.size() * sizeof(Item)));
    }
};

// A stand-in for a library has no arguments of its own.
inline settings settings_from_environment(const SoapySDR::Kwargs &own = {})
{
    const char *shared = std::getenv("MULTICODE_EMULATOR");
    settings made{own};
    made.arguments.merge(SoapySDR::KwargsFromString(shared ? shared : ""));
    return made;
}

class air_writer
{
public:
    explicit air_writer(const settings &given)
        : d_file(open(given.text("tx_air").c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0666))
    {
        put(&given.frequency, sizeof given.frequency);
    }
    air_writer(const air_writer &) = delete;
    air_writer &operator=(const air_writer &) = delete;
    ~air_writer() { close(d_file); }

    void send(const air_sample *samples, size_t count, bool is_followed) const
    {
        flock(d_file, LOCK_EX);
        put(samples, count * sizeof *samples);
        if (!is_followed)
            flock(d_file, LOCK_UN);
    }

    void take_back(size_t count) const
    {
        const auto bytes = static_cast<off_t>(count * sizeof(air_sample));
        if (d_file >= 0 && ftruncate(d_file, lseek(d_file, 0, SEEK_CUR) - bytes) != 0)
            std::abort();
    }

private:
    void put(const void *bytes, size_t count) const
    {
        if (d_file >= 0 && write(d_file, bytes, count) != static_cast<ssize_t>(count))
            throw std::runtime_error("cannot write the air");
    }

    int d_file;
};

} // namespace emulator

#endif
