// What the blocks that send bursts share: the gaps, and the tags or the zeros that a radio wants.
#ifndef INCLUDED_MULTICODE_BURST_SENDER_H
#define INCLUDED_MULTICODE_BURST_SENDER_H

#include "block_rates.h"
#include "idle_filler.h"
#include "tags.h"

#include <optional>

namespace gr::multicode
{

class burst_sender : virtual public gr::block
{
public:
    bool start() override
    {
        if (d_filler)
            d_filler->start();
        return true;
    }

protected:
    burst_sender(const mcode_rates &rates, double amplitude, int gap_chips, const std::string &idle,
                 double latency)
        : d_rates(rates), d_first_amplitude(amplitude), d_amplitude(amplitude),
          d_gap_chips(checked("gap_chips", gap_chips, 0, 1e9)), d_tags(idle == "tags")
    {
        checked("latency", latency, 0.01, 100);
        if (idle == "zeros")
            d_filler.emplace(latency);
        else if (idle != "none" && !d_tags)
            throw std::invalid_argument("idle must be none, tags or zeros, not '" + idle + "'");
        set_tag_propagation_policy(TPP_DONT);
    }

    // Loads the next burst, if there is one, and returns its length or 0. It may call tag_burst().
    virtual size_t load_burst() = 0;
    virtual size_t read_burst(gr_complex *samples, size_t room) = 0;
    virtual bool has_ended() = 0;
    // Makes the C object anew, between two bursts.
    virtual void use_rates(const mcode_rates &rates) = 0;

    block_rates &rates() { return d_rates; }
    void change_amplitude(double amplitude)
    {
        d_amplitude = checked("amplitude", amplitude, 1e-9, 1);
    }
    // What the C object's samples are multiplied by, in this burst.
    float gain() const { return d_gain; }

    void tag_burst(size_t sample, const pmt::pmt_t &key, const pmt::pmt_t &value)
    {
        put_tag(*this, 0, d_made + sample, key, value);
    }

    size_t gap_samples() const { return std::llround(d_gap_chips * d_rates.used().per_chip); }
    bool is_idle() const { return d_left == 0; }
    // False while it has something to put out, whatever comes in.
    bool needs_input() const { return is_idle() && !d_filler; }

    int write(gr_complex *samples, size_t room)
    {
        if (is_idle())
            update_rates();
        size_t zeros = d_filler ? d_filler->lead(room) : 0;
        const size_t made = zeros > 0 ? 0 : write_bursts(samples, room);
        if (!d_filler)
            return static_cast<int>(made);
        if (made > 0) {
            d_filler->note_signal(made);
            return static_cast<int>(made);
        }
        if (zeros == 0)
            zeros = has_ended() ? d_filler->tail(room, *d_logger) : d_filler->idle(room);
        std::fill_n(samples, zeros, gr_complex());
        return zeros > 0 ? static_cast<int>(zeros) : WORK_DONE;
    }

private:
    void update_rates()
    {
        if (d_rates.update() != block_rates::change::none)
            use_rates(d_rates.used());
        if (d_filler)
            d_filler->set_rate(d_rates.used().sample_rate);
    }

    size_t write_bursts(gr_complex *samples, size_t room)
    {
        for (d_made = 0; d_made < room;) {
            if (is_idle()) {
                update_rates();
                d_gain = static_cast<float>(d_amplitude / d_first_amplitude);
                const size_t length = load_burst();
                if (length == 0)
                    break;
                d_left = length + gap_samples();
                if (d_tags)
                    tag_burst(0, keys().tx_sob, pmt::PMT_T);
            }
            const size_t count = std::min(d_left, room - d_made);
            const size_t signal = read_burst(samples + d_made, count);
            for (size_t n = 0; n < signal && d_gain != 1; n++)
                samples[d_made + n] *= d_gain;
            std::fill_n(samples + d_made + signal, count - signal, gr_complex());
            d_left -= count;
            if (is_idle() && d_tags)
                tag_burst(count - 1, keys().tx_eob, pmt::PMT_T);
            d_made += count;
        }
        return d_made;
    }

    block_rates d_rates;
    double d_first_amplitude;
    std::atomic<double> d_amplitude;
    float d_gain = 1;
    int d_gap_chips;
    bool d_tags;
    std::optional<idle_filler> d_filler;
    size_t d_left = 0; // samples of the burst and its gap
    size_t d_made = 0; // in this call
};

} // namespace gr::multicode

#endif
