// Sends as a HackRF does: in 8 bits that wrap, in full buffers only, in real time, and without its
// first four buffers or those that are queued when it closes. With usrp=1 it honours the end of a
// burst instead, and loses nothing.
#ifndef MCODE_TESTS_EMULATOR_SENDER_H
#define MCODE_TESTS_EMULATOR_SENDER_H

#include "air.h"

#include <condition_variable>
#include <deque>
#include <fstream>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>

namespace emulator
{

class sender
{
public:
    explicit sender(const settings &given)
        : d_settings(given), d_is_usrp(given.number("usrp", 0) != 0), d_to_lose(d_is_usrp ? 0 : 4),
          d_air(given.text("tx_air"), std::ios::binary), d_thread([this] { run(); })
    {
    }

    ~sender()
    {
        {
            const std::scoped_lock lock(d_mutex);
            d_closing = true;
        }
        d_changed.notify_all();
        d_thread.join();
    }

    size_t write(const sample *samples, size_t count, bool ends_burst,
                 std::chrono::microseconds patience)
    {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, patience, [this] { return d_queue.size() < queue_buffers; }))
            return 0;
        const size_t taken = std::min(count, buffer_samples - d_partial.size());
        for (size_t n = 0; n < taken; n++)
            d_partial.emplace_back(static_cast<int8_t>(std::lround(127 * samples[n].real())),
                                   static_cast<int8_t>(std::lround(127 * samples[n].imag())));
        if (d_is_usrp && ends_burst && taken == count)
            d_partial.resize(buffer_samples);
        if (d_partial.size() == buffer_samples) {
            d_queue.push_back(std::exchange(d_partial, {}));
            d_changed.notify_all();
        }
        return taken;
    }

private:
    void send_oldest()
    {
        const auto buffer = std::make_unique<air_buffer>();
        std::copy(d_queue.front().begin(), d_queue.front().end(), buffer->samples.begin());
        buffer->is_followed = d_queue.size() > 1;
        d_air.write(reinterpret_cast<const char *>(buffer.get()), sizeof *buffer).flush();
    }

    void run()
    {
        std::unique_lock lock(d_mutex);
        d_air.write(reinterpret_cast<const char *>(&d_settings.frequency), sizeof(double));
        const auto must_stop = [this] { return d_closing && !d_is_usrp; };
        for (timer::time_point due = timer::now();;) {
            if (d_queue.empty()) {
                d_changed.wait(lock, [this] { return d_closing || !d_queue.empty(); });
                due = timer::now();
            }
            due += d_settings.time_of(buffer_samples);
            if (d_queue.empty() || d_changed.wait_until(lock, due, must_stop))
                return;
            if (d_to_lose > 0)
                d_to_lose--;
            else
                send_oldest();
            d_queue.pop_front();
            d_changed.notify_all();
        }
    }

    settings d_settings;
    bool d_is_usrp;
    size_t d_to_lose;
    std::ofstream d_air;
    std::vector<air_sample> d_partial;
    std::deque<std::vector<air_sample>> d_queue;
    bool d_closing = false;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::thread d_thread;
};

} // namespace emulator

#endif
