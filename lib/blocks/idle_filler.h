// The zeros that keep a gr-soapy sink fed, and the wait for the last burst to leave the radio.
#ifndef INCLUDED_MULTICODE_IDLE_FILLER_H
#define INCLUDED_MULTICODE_IDLE_FILLER_H

#include "radio/send_clock.h"

extern "C" {
#include "radio/quirks.h"
}

#include <boost/thread/thread.hpp>
#include <gnuradio/logger.h>

#include <algorithm>
#include <chrono>
#include <thread>

namespace gr::multicode
{

class idle_filler
{
public:
    // Zeros stay within `latency` seconds of the clock, unless the rate is 0.
    explicit idle_filler(double latency) : d_latency(latency) {}

    void set_rate(double sample_rate) { d_rate = sample_rate; }

    void start()
    {
        d_lead = buffer; // for the radio to settle
        d_tail = tail_samples;
        d_clock = {};
        d_clock.started = now();
    }

    // Each of these returns the number of zeros to put out now, up to `room`.
    size_t lead(size_t room) { return take(d_lead, room); }

    // A sink drops its queue when the stream ends. With a rate, the end comes by the clock, which
    // holds for a queue of any size. Without one, only the number of zeros can push the signal out.
    size_t tail(size_t room, gr::logger &logger)
    {
        if (d_tail == tail_samples && d_rate == 0)
            logger.warn("with no sample rate, the last burst is sure to leave only a radio that "
                        "queues up to {:d} samples",
                        size_t{MCODE_LONGEST_QUEUE});
        while (d_tail == 0 && now() < d_clock.signal_end)
            take_nap();
        const bool has_left =
            d_rate > 0 && d_tail < MCODE_LONGEST_QUEUE && now() > d_clock.signal_end;
        return has_left ? 0 : take(d_tail, room);
    }

    // Never 0, since the scheduler would then wait for input.
    size_t idle(size_t room)
    {
        if (d_push > 0)
            return take(d_push, room);
        if (d_rate == 0)
            return room;
        if (d_clock.due - now() > d_latency - nap)
            take_nap();
        const double wanted = (d_latency - std::max(d_clock.due - now(), 0.0)) * d_rate;
        return count(static_cast<size_t>(std::clamp(wanted, 1.0, static_cast<double>(room))));
    }

    void note_signal(size_t samples)
    {
        count(samples);
        d_push = buffer;
        if (d_rate > 0)
            mcode_send_clock_mark(&d_clock, now(), late_start + longest_lag / d_rate);
    }

private:
    static constexpr size_t buffer = MCODE_HACKRF_BUFFER;
    static constexpr size_t longest_lag = MCODE_LONGEST_LAG * buffer;
    static constexpr size_t tail_samples = MCODE_LONGEST_QUEUE + longest_lag;
    static constexpr double nap = 0.002;
    static constexpr double late_start = 0.5; // A sink may start so many seconds after this block.

    static double now()
    {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
            .count();
    }

    static void take_nap()
    {
        boost::this_thread::interruption_point(); // This lets the flowgraph be stopped.
        std::this_thread::sleep_for(std::chrono::duration<double>(nap));
    }

    size_t count(size_t samples)
    {
        if (d_rate > 0)
            mcode_send_clock_add(&d_clock, now(), static_cast<double>(samples) / d_rate);
        return samples;
    }

    size_t take(size_t &left, size_t room)
    {
        const size_t taken = std::min(left, room);
        left -= taken;
        return count(taken);
    }

    double d_rate = 0;
    double d_latency;
    mcode_send_clock d_clock{};
    size_t d_lead = 0;
    size_t d_tail = 0;
    size_t d_push = 0; // to carry the last burst out of a buffer
};

} // namespace gr::multicode

#endif
