// The air between emulated radios is a file: the sender's frequency, and then its buffers.
#ifndef MCODE_TESTS_EMULATOR_AIR_H
#define MCODE_TESTS_EMULATOR_AIR_H

#include <SoapySDR/Types.hpp>

#include <array>
#include <chrono>
#include <complex>
#include <cstdint>
#include <vector>

namespace emulator
{

using sample = std::complex<float>;
using air_sample = std::complex<int8_t>;
using timer = std::chrono::steady_clock;

constexpr size_t buffer_samples = 131072;
constexpr size_t queue_buffers = 15;

struct air_buffer {
    std::array<air_sample, buffer_samples> samples;
    bool is_followed; // the next one was queued in time, so a radio would leave no gap
};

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
};

} // namespace emulator

#endif
