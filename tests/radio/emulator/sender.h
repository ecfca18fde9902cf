// Sends in real time and in 8 bits that wrap, through a queue of `queue` samples. What is still
// queued when it closes is lost, unless the burst was ended. It reports an underflow, but leaves no
// gap, so that a busy test machine spoils no burst. After `stall` samples, it holds its host up
// until the queue is empty. It starts to send `delay` seconds late.
#ifndef MCODE_TESTS_EMULATOR_SENDER_H
#define MCODE_TESTS_EMULATOR_SENDER_H

#include "air.h"

#include <algorithm>
#include <atomic>
#include <thread>
#include <utility>

namespace emulator
{

class sender
{
public:
    sender(const settings &given, std::atomic<bool> &has_run_out)
        : d_settings(given), d_air(given), d_has_run_out(has_run_out),
          d_queue(given.time_of(static_cast<size_t>(given.number("queue", 262144))))
    {
    }
    sender(const sender &) = delete;
    sender &operator=(const sender &) = delete;

    ~sender()
    {
        const double waiting = std::chrono::duration<double>(d_due - timer::now()).count();
        if (d_is_in_burst && waiting > 0)
            d_air.take_back(std::min(static_cast<size_t>(waiting * d_settings.rate), d_sent));
    }

    // Takes all or nothing.
    bool write(const sample *samples, size_t count, bool ends_burst, timer::time_point start,
               std::chrono::microseconds patience)
    {
        if (d_settings.stalls_within(d_sent, count))
            std::this_thread::sleep_until(d_due + std::chrono::milliseconds(1));
        if (d_is_in_burst && timer::now() > d_due)
            d_has_run_out = true;
        d_due = std::max({d_due, timer::now(), start});
        if (d_sent == 0 && d_delay > 0)
            d_due += d_settings.time_of(
                static_cast<size_t>(std::exchange(d_delay, 0) * d_settings.rate));
        const timer::time_point room = d_settings.time_of(d_sent + count) <= d_queue
                                           ? timer::now()
                                           : d_due + d_settings.time_of(count) - d_queue;
        std::this_thread::sleep_until(std::min(room, timer::now() + patience));
        if (timer::now() < room)
            return false;
        std::vector<air_sample> bytes;
        for (size_t n = 0; n < count; n++)
            bytes.emplace_back(static_cast<int8_t>(std::lround(127 * samples[n].real())),
                               static_cast<int8_t>(std::lround(127 * samples[n].imag())));
        d_is_in_burst = !ends_burst;
        d_air.send(bytes.data(), count, d_is_in_burst);
        d_due += d_settings.time_of(count);
        d_sent += count;
        return true;
    }

private:
    settings d_settings;
    air_writer d_air;
    std::atomic<bool> &d_has_run_out;
    timer::duration d_queue;
    timer::time_point d_due;
    double d_delay = d_settings.number("delay", 0);
    size_t d_sent = 0;
    bool d_is_in_burst = false;
};

} // namespace emulator

#endif
