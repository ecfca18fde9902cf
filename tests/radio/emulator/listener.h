// Receives as a HackRF does: in real time, in full buffers of 8 bits, with noise, a DC spike, and
// one crystal that is `ppm` off for the carrier and the clock. It starts `late` buffers into
// the sender's, and of those that it hears, it loses number `drop`, and with `cycle` does so again
// after that many.
#ifndef MCODE_TESTS_EMULATOR_LISTENER_H
#define MCODE_TESTS_EMULATOR_LISTENER_H

#include "air.h"

#include <SoapySDR/Errors.h>
#include <multicode/channel.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <memory>
#include <thread>
#include <utility>

namespace emulator
{

class listener
{
public:
    listener(const settings &given, size_t antennas, timer::time_point start)
        : d_settings(given), d_due(start + given.time_of(buffer_samples)), d_waiting(antennas),
          d_heard(static_cast<size_t>(given.number("late", 0)))
    {
        mcode_channel_config config = mcode_channel_defaults();
        config.samples_per_chip = 1;
        config.antennas = static_cast<int>(antennas);
        config.clock_ppm = given.number("ppm", 17);
        config.noise_variance = given.number("noise", 0.003);
        d_channel.reset(mcode_channel_create(&config, nullptr));
    }

    int read(void *const *outputs, size_t room, std::chrono::microseconds patience)
    {
        if (d_next == d_waiting[0].size()) {
            std::this_thread::sleep_until(std::min(d_due, timer::now() + patience));
            if (timer::now() < d_due)
                return SOAPY_SDR_TIMEOUT;
            d_due += d_settings.time_of(buffer_samples);
            const size_t heard = d_heard;
            receive_buffer();
            if (d_heard > heard && std::fmod(d_buffers++, d_settings.number("cycle", 1e18)) ==
                                       d_settings.number("drop", -1)) {
                d_next = d_waiting[0].size();
                return SOAPY_SDR_OVERFLOW;
            }
        }
        const size_t count = std::min(room, d_waiting[0].size() - d_next);
        for (size_t antenna = 0; antenna < d_waiting.size(); antenna++)
            std::transform(d_waiting[antenna].data() + d_next,
                           d_waiting[antenna].data() + d_next + count,
                           static_cast<sample *>(outputs[antenna]), digitized);
        d_next += count;
        return static_cast<int>(count);
    }

private:
    static sample digitized(sample value)
    {
        const auto step = [](float part) {
            return std::clamp(std::round(127 * part), -128.0F, 127.0F) / 127;
        };
        return {step(value.real() + 0.3F), step(value.imag() - 0.2F)};
    }

    bool read_air(double &frequency, air_buffer &buffer) const
    {
        std::ifstream air(d_settings.text("rx_air"), std::ios::binary);
        air.read(reinterpret_cast<char *>(&frequency), sizeof frequency);
        air.seekg(static_cast<std::streamoff>(d_heard * sizeof buffer), std::ios::cur);
        return air.read(reinterpret_cast<char *>(&buffer), sizeof buffer).good();
    }

    // Silence, unless the sender has a whole buffer more. The sender's thread can be late where a
    // radio would not, so a queued buffer is waited for; but a sender that closes drops its queue.
    std::vector<sample> next_from_air()
    {
        const auto patience =
            std::chrono::milliseconds(std::exchange(d_expects_more, false) ? 500 : 0);
        const timer::time_point deadline = timer::now() + patience;
        const auto buffer = std::make_unique<air_buffer>();
        std::vector<sample> samples(buffer_samples);
        double frequency = 0;
        while (!read_air(frequency, *buffer)) {
            if (timer::now() >= deadline)
                return samples;
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        d_heard++;
        d_expects_more = buffer->is_followed;
        const double offset =
            (frequency * (1 + 1e-6 * d_settings.number("ppm", 17)) - d_settings.frequency) /
            d_settings.rate;
        if (std::abs(offset) < 0.5 && mcode_channel_set_cfo(d_channel.get(), offset, nullptr))
            std::transform(
                buffer->samples.begin(), buffer->samples.end(), samples.begin(),
                [](air_sample value) { return sample(value.real(), value.imag()) / 1270.0F; });
        return samples;
    }

    void receive_buffer()
    {
        std::array<sample *, MCODE_MAX_ANTENNAS> outputs{};
        for (size_t antenna = 0; antenna < d_waiting.size(); antenna++) {
            d_waiting[antenna].resize(mcode_channel_max_output(d_channel.get(), buffer_samples));
            outputs[antenna] = d_waiting[antenna].data();
        }
        const size_t count = mcode_channel_process(d_channel.get(), next_from_air().data(),
                                                   buffer_samples, outputs.data());
        for (auto &samples : d_waiting)
            samples.resize(count);
        d_next = 0;
    }

    settings d_settings;
    timer::time_point d_due;
    std::unique_ptr<mcode_channel, void (*)(mcode_channel *)> d_channel{nullptr,
                                                                        mcode_channel_destroy};
    std::vector<std::vector<sample>> d_waiting;
    size_t d_next = 0;
    size_t d_heard; // buffers
    bool d_expects_more = false;
    size_t d_buffers = 0;
};

} // namespace emulator

#endif
