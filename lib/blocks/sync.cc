#include <gnuradio/multicode/burst_sync.h>
#include <gnuradio/multicode/code_sync.h>

#include "burst_metadata.h"
#include "output_queue.h"
#include "period_counter.h"
#include "rate_trial.h"
#include "stream_end.h"

#include <multicode/sync.h>

#include <array>
#include <deque>

extern "C" {
#include "transfer/link_watch.h"
}

namespace gr::multicode
{
namespace
{

// The C interface of either synchroniser.
template <typename Object>
struct sync_functions {
    Object *(*create)(const mcode_sync_config *, mcode_error *);
    void (*destroy)(Object *);
    bool (*set_offset)(Object *, double, mcode_error *);
    void (*push)(Object *, const mcode_complex *const *, size_t);
    void (*flush)(Object *);
};

template <typename Block, typename Object>
class sync_block_impl : public Block
{
public:
    void set_offset(double offset) override { d_rates.set_offset(offset); }
    void set_sample_rate(double sample_rate) override { d_rates.set_sample_rate(sample_rate); }
    double snr_db() const override { return d_snr_db; }
    double cfo() const override { return d_cfo; }

    // GNU Radio drops or adds items in each buffer when it starts again.
    bool start() override
    {
        d_must_number = true;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        const bool has_work = d_queue.size() > 0 || (d_samples > 0 && input_ends_within(*this, 0));
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        if (d_queue.size() == 0) {
            const size_t count = *std::min_element(counts.begin(), counts.end());
            if (count > 0)
                take(in, count);
            else if (input_ends_within(*this, 0))
                end_stream(false);
        }
        return d_queue.drain(*this, out, room);
    }

protected:
    sync_block_impl(const sync_functions<Object> &functions,
                    configurer<mcode_sync_config> configure, const mcode_rates &given,
                    const std::string &length_tag, size_t period)
        : d_functions(functions), d_configure(std::move(configure)), d_rates(given),
          d_metadata(d_rates), d_length_key(pmt::mp(length_tag)), d_period(period)
    {
        d_sync = make_sync(d_rates.used());
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->message_port_register_out(d_bursts_port);
        this->message_port_register_out(d_profile_port);
    }

    virtual void after_samples(const Object * /*sync*/) {}

    std::atomic<uint64_t> d_found{0};
    std::atomic<uint64_t> d_lost{0};
    std::atomic<bool> d_is_link_up{false};

private:
    struct sample_tag {
        uint64_t sample;
        pmt::pmt_t key;
        pmt::pmt_t value;
    };

    owned<Object> make_sync(const mcode_rates &rates)
    {
        mcode_sync_config config = d_configure(rates);
        config.context = this;
        config.on_frame = [](void *self, const mcode_frame_report *report) {
            static_cast<sync_block_impl *>(self)->take_frame(*report);
        };
        return create(d_functions.create, d_functions.destroy, config);
    }

    void update_rates()
    {
        const block_rates::change change = d_rates.update();
        if (change != block_rates::change::none)
            d_trial.stop();
        if (change == block_rates::change::offset)
            d_functions.set_offset(d_sync.get(), d_rates.offset_per_chip(), nullptr);
        if (change != block_rates::change::ratio)
            return;
        end_stream(true);
        d_sync = make_sync(d_rates.used());
        if (d_rates.has_followed_tag())
            d_trial.start(make_sync(d_rates.before_tag()));
    }

    void take(const gr_vector_const_void_star &in, size_t available)
    {
        const size_t count = d_rates.read_rate_tag(*this, *this->d_logger, 0, available);
        update_rates();
        for (const port_tag &tag : tags_in(*this, 1, 0, count))
            if (!d_metadata.clock().note(tag, d_samples + tag.item) && !describes_stream(tag.key) &&
                tag.key != d_length_key && tag.key != keys().tx_time)
                d_waiting_tags.push_back({d_samples + tag.item, tag.key, tag.value});
        while (d_waiting_tags.size() > most_waiting_tags)
            d_waiting_tags.pop_front();
        std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> samples{};
        for (size_t antenna = 0; antenna < in.size(); antenna++)
            samples.at(antenna) = static_cast<const mcode_complex *>(in[antenna]);
        d_functions.push(d_sync.get(), samples.data(), count);
        d_trial.run(d_sync, samples.data(), count, d_functions.push);
        d_samples += count;
        d_is_link_up = mcode_link_watch_is_up(&d_watch, static_cast<double>(d_samples));
        this->consume_each(static_cast<int>(count));
        after_samples(d_sync.get());
    }

    void end_stream(bool goes_on)
    {
        d_functions.flush(d_sync.get());
        d_trial.finish(d_sync, d_functions.flush);
        d_metadata.restart(std::exchange(d_samples, 0), goes_on);
        d_watch = {};
        d_waiting_tags.clear();
        d_counter = period_counter(d_period);
        d_timed_sample = 0;
        after_samples(d_sync.get());
    }

    void take_frame(const mcode_frame_report &report)
    {
        if (!d_trial.admits(report.burst->ok, d_rates, *this->d_logger))
            return;
        const mcode_frame &frame = report.frame;
        d_snr_db = report.burst->snr_db;
        d_cfo = report.burst->cfo;
        mcode_link_watch_add(&d_watch, static_cast<double>(report.burst->sample),
                             static_cast<double>(report.burst->sample_count), 0, 1);
        if (report.problem && d_problems.add())
            this->d_logger->warn("the frame at sample {:d}{:s}: {:s}", report.burst->sample,
                                 frame.chips ? "" : " is lost", report.problem);
        const bool is_new =
            frame.chips && (std::exchange(d_must_number, false) || !report.continues);
        const uint64_t start = frame.chips ? number_chip(report, 0, is_new) : frame.start;
        if (!report.continues)
            publish(report, start);
        if (!frame.chips)
            return;
        if (is_new)
            tag_start(report, start);
        if (d_period > 0)
            tag_new_times(report, start);
        for (const auto *estimate = report.estimates;
             estimate < report.estimates + report.estimate_count; estimate++) {
            d_queue.tag(estimate->first_chip, keys().taps,
                        pmt::init_c32vector(report.tap_count, estimate->taps));
            d_queue.tag(estimate->first_chip, keys().noise_variance,
                        pmt::from_double(estimate->noise_variance));
        }
        pass_tags(report);
        std::copy_n(frame.chips, frame.chip_count,
                    static_cast<gr_complex *>(d_queue.reserve(0, frame.chip_count)));
        d_queue.commit(frame.chip_count);
    }

    void publish(const mcode_frame_report &report, uint64_t start)
    {
        ++(report.burst->ok ? d_found : d_lost);
        pmt::pmt_t fields = d_metadata.describe(*report.burst);
        d_metadata.add(fields, "frame_start", pmt::from_uint64(start));
        d_metadata.add(fields, "chips", pmt::from_long(static_cast<long>(report.frame.chip_count)));
        d_metadata.add(fields, "taps_needed",
                       pmt::from_long(static_cast<long>(report.taps_needed)));
        if (report.problem)
            d_metadata.add(fields, "problem", pmt::mp(report.problem));
        this->message_port_pub(d_bursts_port, fields);
        if (!pmt::is_null(this->message_subscribers(d_profile_port)))
            this->message_port_pub(d_profile_port, profile_of(*report.burst));
    }

    void tag_start(const mcode_frame_report &report, uint64_t start)
    {
        const mcode_frame &frame = report.frame;
        d_queue.tag(0, keys().frame_start, pmt::from_uint64(start));
        if (frame.is_packet)
            d_queue.tag(0, d_length_key, pmt::from_long(static_cast<long>(frame.chip_count)));
        if (frame.unpadded_length > 0)
            d_queue.tag(0, keys().unpadded_len,
                        to_pmt({frame.unpadded_length, frame.padding_depth}));
        tag_time(0, report.marks[0].sample);
    }

    void tag_time(size_t chip, double sample)
    {
        if (const pmt::pmt_t time = d_metadata.clock().time_at(sample)) {
            d_queue.tag(chip, keys().rx_time, time);
            d_queue.tag(chip, keys().rx_rate, pmt::from_double(d_metadata.chip_rate()));
            d_has_told_time = true;
        } else if (std::exchange(d_has_told_time, false)) {
            d_queue.tag(chip, keys().rx_time_lost, pmt::PMT_T);
        }
        d_timed_sample = sample;
    }

    double sample_of(const mcode_frame_report &report, size_t chip) const
    {
        const mcode_time_mark *mark = report.marks;
        while (mark + 1 < report.marks + report.mark_count && mark[1].chip <= chip)
            mark++;
        return mark->sample + static_cast<double>(chip - mark->chip) * d_rates.used().per_chip;
    }

    // A frame of Burst Framer's states its own number.
    uint64_t number_chip(const mcode_frame_report &report, size_t chip, bool counts_drops)
    {
        if (d_period == 0)
            return report.frame.start;
        const double sample = sample_of(report, chip);
        return d_counter.number(report.frame.start + chip, sample,
                                counts_drops ? d_metadata.clock().dropped_before(sample)
                                             : d_counter.dropped(),
                                (1 + 1e-6 * report.burst->clock_ppm) / d_rates.used().per_chip);
    }

    // A lock can outlast an overflow. The next period then gets the new time, and a new number.
    void tag_new_times(const mcode_frame_report &report, uint64_t start)
    {
        const stream_clock &clock = d_metadata.clock();
        const size_t count = report.frame.chip_count;
        for (size_t chip = (d_period - start % d_period) % d_period;
             chip < count && std::isfinite(clock.next_anchor(d_timed_sample)); chip += d_period) {
            const double sample = sample_of(report, chip);
            if (sample < clock.next_anchor(d_timed_sample))
                continue;
            const uint64_t number = number_chip(report, chip, true);
            if (std::exchange(start, number - chip) + chip != number)
                d_queue.tag(chip, keys().frame_start, pmt::from_uint64(number));
            tag_time(chip, sample);
        }
    }

    // A tag goes to the chip that was on the air at its sample, or else to the next.
    void pass_tags(const mcode_frame_report &report)
    {
        for (size_t i = 0; i < report.mark_count; i++) {
            const mcode_time_mark &mark = report.marks[i];
            const size_t end =
                i + 1 < report.mark_count ? report.marks[i + 1].chip : report.frame.chip_count;
            for (; !d_waiting_tags.empty(); d_waiting_tags.pop_front()) {
                const sample_tag &tag = d_waiting_tags.front();
                const double later =
                    (static_cast<double>(tag.sample) - mark.sample) / d_rates.used().per_chip;
                const size_t chip = mark.chip + std::llround(std::max(later, 0.0));
                if (chip >= end)
                    break;
                d_queue.tag(chip, tag.key, tag.value);
            }
        }
    }

    static constexpr size_t most_waiting_tags = 1 << 16;

    const pmt::pmt_t d_bursts_port = pmt::mp("bursts");
    const pmt::pmt_t d_profile_port = pmt::mp("profile");
    sync_functions<Object> d_functions;
    owned<Object> d_sync{nullptr, nullptr};
    rate_trial<Object> d_trial;
    configurer<mcode_sync_config> d_configure;
    block_rates d_rates;
    mcode_link_watch d_watch{};
    burst_metadata d_metadata;
    pmt::pmt_t d_length_key;
    size_t d_period; // of a code, in chips; 0 for bursts
    period_counter d_counter{d_period};
    double d_timed_sample = 0; // The output has been told the time up to here.
    bool d_has_told_time = false;
    output_queue d_queue{1, sizeof(gr_complex)};
    std::deque<sample_tag> d_waiting_tags;
    fault_count d_problems;
    uint64_t d_samples = 0;
    bool d_must_number = false;
    std::atomic<double> d_snr_db{0};
    std::atomic<double> d_cfo{0};
};

class burst_sync_impl final : public sync_block_impl<burst_sync, mcode_burst_sync>
{
public:
    burst_sync_impl(const configurer<mcode_sync_config> &configure, int antennas,
                    const mcode_rates &rates, const std::string &length_tag)
        : gr::block("burst_sync", antenna_ports(antennas), one_port(sizeof(gr_complex))),
          sync_block_impl({mcode_burst_sync_create, mcode_burst_sync_destroy,
                           mcode_burst_sync_set_offset, mcode_burst_sync_push,
                           mcode_burst_sync_flush},
                          configure, rates, length_tag, 0)
    {
    }

    bool is_link_up() const override { return d_is_link_up; }
    uint64_t frames_received() const override { return d_found; }
    uint64_t frames_damaged() const override { return d_lost; }
};

class code_sync_impl final : public sync_block_impl<code_sync, mcode_code_sync>
{
public:
    code_sync_impl(const configurer<mcode_sync_config> &configure, const mcode_rates &rates,
                   size_t period)
        : gr::block("code_sync", one_port(sizeof(gr_complex)), one_port(sizeof(gr_complex))),
          sync_block_impl({mcode_code_sync_create, mcode_code_sync_destroy,
                           mcode_code_sync_set_offset, mcode_code_sync_push, mcode_code_sync_flush},
                          configure, rates, "packet_len", period)
    {
    }

    bool is_locked() const override { return d_is_locked; }
    uint64_t signals_found() const override { return d_found; }

private:
    void after_samples(const mcode_code_sync *sync) override
    {
        d_is_locked = mcode_code_sync_is_locked(sync);
    }

    std::atomic<bool> d_is_locked{false};
};

mcode_sync_config sync_config(const mcode_rates &rates, const std::string &output, int taps,
                              bool mirrored, bool remove_interference, const std::string &disable)
{
    mcode_sync_config config = mcode_sync_defaults();
    config.samples_per_chip = rates.per_chip;
    config.output = output.c_str();
    config.taps = taps;
    config.offset = mcode_rates_offset(&rates);
    config.mirrored = mirrored;
    config.removes_interference = remove_interference;
    config.disable = disable.c_str();
    return config;
}

} // namespace

burst_sync::sptr burst_sync::make(double samples_per_chip, const std::string &output, int taps,
                                  int antennas, double sample_rate, double chip_rate, double offset,
                                  bool mirrored, bool remove_interference,
                                  const std::string &length_tag, const std::string &disable,
                                  double max_cfo)
{
    const auto configure = [=](const mcode_rates &rates) {
        mcode_sync_config config =
            sync_config(rates, output, taps, mirrored, remove_interference, disable);
        config.antennas = antennas;
        config.max_cfo = max_cfo_at(rates, max_cfo);
        return config;
    };
    return gnuradio::make_block_sptr<burst_sync_impl>(
        configure, antennas, given_rates(samples_per_chip, sample_rate, chip_rate, offset),
        length_tag);
}

code_sync::sptr code_sync::make(const std::vector<gr_complex> &code, double samples_per_chip,
                                double max_cfo, int taps, const std::string &output,
                                double sample_rate, double chip_rate, double offset, bool mirrored,
                                bool remove_interference, const std::string &disable)
{
    const auto configure = [=](const mcode_rates &rates) {
        mcode_sync_config config =
            sync_config(rates, output, taps, mirrored, remove_interference, disable);
        config.code = code.data();
        config.code_chips = static_cast<int>(code.size());
        config.max_cfo = max_cfo;
        return config;
    };
    return gnuradio::make_block_sptr<code_sync_impl>(
        configure, given_rates(samples_per_chip, sample_rate, chip_rate, offset, 1), code.size());
}

} // namespace gr::multicode
