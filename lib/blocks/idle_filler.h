// The zeros that keep a gr-soapy sink fed, and that push the last burst out of a HackRF.
#ifndef INCLUDED_MULTICODE_IDLE_FILLER_H
#define INCLUDED_MULTICODE_IDLE_FILLER_H

#include "radio/hackrf.h"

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
        d_tail = MCODE_HACKRF_FLUSH;
    }

    // Each of these returns the number of zeros to put out now, up to `room`.
    size_t lead(size_t room) { return take(d_lead, room); }
    size_t tail(size_t room) { return take(d_tail, room); }

    // Never 0, since the scheduler would then wait for input.
    size_t idle(size_t room)
    {
        if (d_push > 0)
            return take(d_push, room);
        if (d_rate == 0)
            return room;
        if (d_due - now() > d_latency - nap)
            std::this_thread::sleep_for(std::chrono::duration<double>(nap));
        const double wanted = (d_latency - std::max(d_due - now(), 0.0)) * d_rate;
        return count(static_cast<size_t>(std::clamp(wanted, 1.0, static_cast<double>(room))));
    }

    void note_signal(size_t samples)
    {
        count(samples);
        d_push = buffer;
    }

private:
    static constexpr size_t buffer = MCODE_HACKRF_BUFFER;
    static constexpr double nap = 0.002;

    static double now()
    {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
            .count();
    }

    size_t count(size_t samples)
    {
        if (d_rate > 0)
            d_due = std::max(d_due, now()) + static_cast<double>(samples) / d_rate;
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
    double d_due = 0; // when all that was put out will have been sent
    size_t d_lead = 0;
    size_t d_tail = 0;
    size_t d_push = 0; // to carry the last burst out of a buffer
};

} // namespace gr::multicode

#endif
