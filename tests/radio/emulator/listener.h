// Receives in real time, in full buffers of 8 bits, with noise, a DC spike, and
// one crystal that is `ppm` off for the carrier and the clock. It starts `late` buffers into
// the sender's, and of those that it hears, it loses number `drop`, and with `cycle` does so again
// after that many. With `counts`, it logs the number of each buffer. With `unplug`, it falls silent
// after so many buffers. It logs the Unix time of its first sample.
#ifndef MCODE_TESTS_EMULATOR_LISTENER_H
#define MCODE_TESTS_EMULATOR_LISTENER_H

#include "air.h"

#include <SoapySDR/Errors.h>
#include <multicode/channel.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <thread>

namespace emulator
{

class listener
{
public:
    listener(const settings &given, size_t antennas, timer::time_point start)
        : d_settings(given), d_due(start + given.time_of(buffer_samples)), d_waiting(antennas),
          d_heard(static_cast<size_t>(given.number("late", 0)) * buffer_samples)
    {
        mcode_channel_config config = mcode_channel_defaults();
        config.samples_per_chip = 1;
        config.antennas = static_cast<int>(antennas);
        config.clock_ppm = given.number("ppm", 17);
        config.noise_variance = given.number("noise", 0.003);
        d_channel.reset(mcode_channel_create(&config, nullptr));
        const std::chrono::duration<double> first =
            std::chrono::system_clock::now().time_since_epoch() + (start - timer::now());
        given.log("first_sample", std::to_string(first.count()));
    }

    int read(void *const *outputs, size_t room, std::chrono::microseconds patience)
    {
        if (d_next == d_waiting[0].size()) {
            const timer::time_point due = is_unplugged() ? timer::time_point::max() : d_due;
            std::this_thread::sleep_until(std::min(due, timer::now() + patience));
            if (timer::now() < due)
                return SOAPY_SDR_TIMEOUT;
            d_due += d_settings.time_of(buffer_samples);
            const size_t heard = d_heard;
            receive_buffer();
            d_received++;
            if (!d_settings.text("counts").empty())
                d_settings.log("buffer", d_received);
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

    // Fills a buffer of one antenna. A buffer that it drops is lost without a word, as one is on
    // USB. Returns false once it is unplugged or told to stop.
    template <typename Stops>
    bool fill(std::vector<sample> &samples, Stops stops)
    {
        for (size_t done = 0; done < samples.size();) {
            void *const output = samples.data() + done;
            const int count = read(&output, samples.size() - done, std::chrono::milliseconds(10));
            if (stops() || (count < 0 && is_unplugged()))
                return false;
            done += std::max(count, 0);
        }
        return true;
    }

private:
    bool is_unplugged() const
    {
        return static_cast<double>(d_received) >= d_settings.number("unplug", INFINITY);
    }

    static sample digitized(sample value)
    {
        const auto step = [](float part) {
            return std::clamp(std::round(127 * part), -128.0F, 127.0F) / 127;
        };
        return {step(value.real() + 0.3F), step(value.imag() - 0.2F)};
    }

    // Up to a buffer. A sender's thread can be late where a radio would not, so it is waited for.
    std::vector<air_sample> read_air(double &frequency) const
    {
        const int air = open(d_settings.text("rx_air").c_str(), O_RDONLY);
        const auto place = static_cast<off_t>(sizeof frequency + d_heard * sizeof(air_sample));
        const timer::time_point deadline = timer::now() + std::chrono::seconds(2);
        std::vector<air_sample> samples(buffer_samples);
        size_t count = 0;
        for (bool waits = air >= 0; waits;) {
            const bool is_followed = flock(air, LOCK_SH | LOCK_NB) != 0;
            const ssize_t bytes = pread(air, samples.data(), 2 * buffer_samples, place);
            count = std::max<ssize_t>(bytes, 0) / 2;
            waits = is_followed && count < buffer_samples && timer::now() < deadline;
            std::this_thread::sleep_for(std::chrono::milliseconds(waits ? 2 : 0));
        }
        samples.resize(count > 0 && pread(air, &frequency, sizeof frequency, 0) > 0 ? count : 0);
        if (air >= 0)
            close(air);
        return samples;
    }

    std::vector<sample> next_from_air()
    {
        double frequency = 0;
        const std::vector<air_sample> sent = read_air(frequency);
        std::vector<sample> samples(buffer_samples);
        d_heard += sent.size();
        const double offset =
            (frequency * (1 + 1e-6 * d_settings.number("ppm", 17)) - d_settings.frequency) /
            d_settings.rate;
        if (std::abs(offset) < 0.5 && mcode_channel_set_cfo(d_channel.get(), offset, nullptr))
            std::transform(sent.begin(), sent.end(), samples.begin(), [](air_sample value) {
                return sample(value.real(), value.imag()) / 1270.0F;
            });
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
    size_t d_received = 0;
    size_t d_heard; // samples
    size_t d_buffers = 0;
};

} // namespace emulator

#endif
