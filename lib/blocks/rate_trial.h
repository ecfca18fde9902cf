// An rx_rate tag may be stale. So after following one, a block also runs a receiver at the rate
// that it had before, until either has found a signal. The one that has found it stays.
#ifndef INCLUDED_MULTICODE_RATE_TRIAL_H
#define INCLUDED_MULTICODE_RATE_TRIAL_H

#include "block_rates.h"

#include <algorithm>
#include <array>

namespace gr::multicode
{

template <typename Object>
class rate_trial
{
public:
    void start(owned<Object> rival)
    {
        d_rival = std::move(rival);
        d_samples_left = trial_samples;
        d_winner = winner::none;
    }

    void stop() { d_rival.reset(); }

    // The block's handler asks this of each report. Returns whether to use it.
    bool admits(bool ok, block_rates &rates, gr::logger &logger)
    {
        if (d_rival && ok && d_winner == winner::none) {
            d_winner = d_is_rivals_turn ? winner::rival : winner::tagged;
            if (d_is_rivals_turn)
                rates.reject_tag(logger);
        }
        return !d_is_rivals_turn || d_winner == winner::rival;
    }

    // Follows each push to `tagged`. `push` must not return before its reports have come.
    template <typename Push>
    void run(owned<Object> &tagged, const mcode_complex *const *samples, size_t count, Push push)
    {
        if (!d_rival)
            return;
        const size_t tried = d_winner == winner::none ? std::min(count, d_samples_left) : 0;
        d_samples_left -= tried;
        d_is_rivals_turn = true;
        push(d_rival.get(), samples, tried);
        d_is_rivals_turn = false;
        if (d_winner == winner::rival) {
            std::swap(tagged, d_rival);
            const std::array rest = {samples[0] + tried, samples[1] ? samples[1] + tried : nullptr};
            push(tagged.get(), rest.data(), count - tried);
        }
        if (d_winner != winner::none || d_samples_left == 0)
            stop();
    }

    // The same at the end of the stream.
    void finish(owned<Object> &tagged, void (*flush)(Object *))
    {
        d_is_rivals_turn = true;
        if (d_rival && d_winner == winner::none)
            flush(d_rival.get());
        d_is_rivals_turn = false;
        if (d_rival && d_winner == winner::rival)
            std::swap(tagged, d_rival);
        stop();
    }

private:
    enum class winner { none, tagged, rival };

    // A longer trial would double the work of a radio that is only waiting for its first burst.
    static constexpr size_t trial_samples = 1 << 22;

    owned<Object> d_rival{nullptr, nullptr};
    size_t d_samples_left = 0;
    winner d_winner = winner::none;
    bool d_is_rivals_turn = false;
};

} // namespace gr::multicode

#endif
