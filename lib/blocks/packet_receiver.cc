#include <gnuradio/multicode/packet_receiver.h>

#include "burst_metadata.h"
#include "file_messages.h"
#include "rate_trial.h"
#include "stream_end.h"

#include <multicode/receiver.h>

extern "C" {
#include "transfer/link_watch.h"
#include "transfer/sequence_tracker.h"
}

#include <array>
#include <atomic>
#include <chrono>
#include <mutex>
#include <utility>

namespace gr::multicode
{
namespace
{

using timer = std::chrono::steady_clock;

class packet_receiver_impl final : public packet_receiver
{
public:
    packet_receiver_impl(configurer<mcode_receiver_config> configure, int antennas,
                         const mcode_rates &given, bool drops_repeats, bool merges, bool is_live)
        : gr::block("packet_receiver", antenna_ports(antennas), gr::io_signature::make(0, 0, 0)),
          d_configure(std::move(configure)), d_rates(given), d_metadata(d_rates),
          d_drops_repeats(drops_repeats), d_merges(merges), d_is_live(is_live)
    {
        d_receiver = make_receiver(d_rates.used());
        for (const pmt::pmt_t &port : {d_pdus_port, d_bursts_port, d_profile_port, d_symbols_port,
                                       d_soft_bits_port, d_damaged_port})
            message_port_register_out(port);
        set_output_multiple(input_buffer_samples / 2);
    }

    // A sink can ask for a larger input buffer only by its output multiple, which counts before the
    // start. After that it would hold samples back.
    bool start() override
    {
        set_output_multiple(1);
        if (wanted_view() != d_view)
            replace_receiver();
        return true;
    }

    bool stop() override
    {
        set_output_multiple(input_buffer_samples / 2);
        return true;
    }

    void set_offset(double offset) override { d_rates.set_offset(offset); }
    void set_sample_rate(double sample_rate) override { d_rates.set_sample_rate(sample_rate); }

    void set_receiver(const std::string &receiver) override
    {
        mcode_receiver_config config = mcode_receiver_defaults();
        config.receiver = receiver.c_str();
        config.on_burst = [](void *, const mcode_burst *) {};
        create(mcode_receiver_create, mcode_receiver_destroy, config);
        const std::scoped_lock lock(d_mutex);
        d_wanted_name = receiver;
    }

    double packet_error_rate() const override { return d_error_rate; }
    double recent_error_rate() const override { return d_recent_error_rate; }
    bool is_link_up() const override { return d_is_link_up; }

    uint64_t packets_received() const override { return d_received; }
    uint64_t packets_damaged() const override { return d_damaged; }
    uint64_t packets_missing() const override { return d_missing; }
    uint64_t packets_repeated() const override { return d_repeated; }
    bool is_mirrored() const override { return d_is_mirrored; }
    double snr_db() const override { return d_snr_db; }
    double cfo() const override { return d_cfo; }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        // The scheduler asks again a few times a second, even when nothing comes.
        const bool has_paused = timer::now() > d_catch_up_time;
        std::fill(required.begin(), required.end(), has_paused ? 1 : d_feed.forecast(*this));
    }

    int general_work(int /*noutput_items*/, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star & /*output_items*/) override
    {
        std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> samples{};
        const size_t available = d_feed.take(ninput_items, input_items, samples.data());
        const size_t count = d_rates.read_rate_tag(*this, *d_logger, d_feed.seen(), available);
        update_settings();
        for (const port_tag &tag : tags_in(*this, 1, d_feed.seen(), count))
            d_metadata.clock().note(tag, d_samples + tag.item);
        d_samples += count;
        if (d_is_live)
            note_backlog(available);
        mcode_receiver_push(d_receiver.get(), samples.data(), count);
        d_trial.run(d_receiver, samples.data(), count,
                    [](auto *receiver, auto *some, size_t length) {
                        mcode_receiver_push(receiver, some, length);
                        mcode_receiver_wait(receiver);
                    });
        if (count == 0)
            mcode_receiver_wait(d_receiver.get());
        d_catch_up_time = count > 0 && d_has_threads ? timer::now() + std::chrono::milliseconds(100)
                                                     : timer::time_point::max();
        judge_link();
        const bool has_ended = d_feed.advance(*this, count);
        if (has_ended) {
            mcode_receiver_flush(d_receiver.get());
            d_trial.finish(d_receiver, mcode_receiver_flush);
            keeping_files([this] { d_files.flush(); });
            judge_link();
            if (d_samples > 0 && d_received + d_damaged == 0 && d_rates.lacks_sample_rate())
                d_logger->warn("found no burst at 2 samples a chip, which was only assumed; give a "
                               "sample_rate");
            d_metadata.restart(d_samples, false);
            d_watch = {};
            d_samples = 0;
        }
        if (mcode_error error;
            !d_lacked_memory && !mcode_receiver_check(d_receiver.get(), &error)) {
            d_lacked_memory = true;
            d_logger->error("{:s}", error.message);
        }
        send_outbox();
        if (has_ended)
            d_feed.finish(*this);
        return 0;
    }

private:
    bool is_connected(const pmt::pmt_t &port) { return !pmt::is_null(message_subscribers(port)); }

    void note_backlog(size_t available)
    {
        const double room = detail()->input(0)->max_possible_items_available();
        const bool was_hurried = d_is_hurried;
        d_is_hurried = mcode_should_hurry(was_hurried, static_cast<double>(available) / room);
        mcode_receiver_set_hurried(d_receiver.get(), d_is_hurried);
        if (d_is_hurried && !was_hurried && d_times_behind.add())
            d_logger->warn("falling behind; until it has caught up, weak bursts get fewer passes");
    }

    // Sent together, they wake the next block once.
    void send_outbox()
    {
        for (const auto &[port, message] : std::exchange(d_outbox, {}))
            message_port_pub(port, message);
    }

    void send_part(const pmt::pmt_t &message, bool is_whole)
    {
        const pmt::pmt_t &port = is_whole ? d_pdus_port : d_damaged_port;
        if (pmt::length(pmt::cdr(message)) == MCODE_MAX_PART_BYTES)
            wait_for_readers(*this, port);
        d_outbox.emplace_back(port, message);
        send_outbox();
    }

    // No exception may pass through the C receiver.
    template <typename Action>
    void keeping_files(Action action)
    {
        try {
            action();
        } catch (const std::exception &error) {
            if (d_file_faults.add())
                d_logger->error("cannot keep a transfer: {:s}", error.what());
        }
    }

    // Guesses, and symbols.
    std::pair<bool, bool> wanted_view()
    {
        return {is_connected(d_damaged_port),
                is_connected(d_symbols_port) || is_connected(d_soft_bits_port)};
    }

    owned<mcode_receiver> make_receiver(const mcode_rates &rates)
    {
        mcode_receiver_config config = d_configure(rates);
        config.receiver = d_name.empty() ? config.receiver : d_name.c_str();
        std::tie(config.gives_guesses, config.gives_symbols) = d_view;
        config.reads_fragments = true;
        config.context = this;
        config.on_burst = [](void *self, const mcode_burst *burst) {
            static_cast<packet_receiver_impl *>(self)->publish(*burst);
        };
        d_has_threads = config.threads > 1;
        d_report_lag =
            d_has_threads ? config.threads * chips_a_thread * config.samples_per_chip : 0;
        d_is_mirrored = config.mirrored;
        return create(mcode_receiver_create, mcode_receiver_destroy, config);
    }

    void update_settings()
    {
        const block_rates::change change = d_rates.update();
        if (change != block_rates::change::none)
            d_trial.stop();
        if (change == block_rates::change::offset)
            mcode_receiver_set_offset(d_receiver.get(), d_rates.offset_per_chip(), nullptr);
        std::unique_lock lock(d_mutex);
        const bool is_other = std::exchange(d_name, d_wanted_name) != d_wanted_name;
        lock.unlock();
        if (change == block_rates::change::ratio || is_other)
            replace_receiver();
        if (d_rates.has_followed_tag())
            d_trial.start(make_receiver(d_rates.before_tag()));
    }

    void replace_receiver()
    {
        d_trial.stop();
        mcode_receiver_flush(d_receiver.get());
        d_metadata.restart(std::exchange(d_samples, 0), true);
        d_view = wanted_view();
        d_receiver = make_receiver(d_rates.used());
    }

    void count_losses(const mcode_burst &burst)
    {
        uint64_t missing = 0;
        uint64_t delivered = 0;
        d_is_within_transfer = false;
        for (const mcode_sequence_tracker &sender : d_senders) {
            missing += sender.missing + sender.announced;
            delivered += sender.delivered;
            d_is_within_transfer |= sender.started && !sender.end_announced;
        }
        mcode_link_watch_add(
            &d_watch, static_cast<double>(d_metadata.samples_before() + burst.sample),
            static_cast<double>(burst.sample_count),
            static_cast<double>(missing - std::min(missing, d_missing.load())), burst.ok);
        d_missing = missing;
        d_delivered = delivered;
    }

    void judge_link()
    {
        if (d_samples == 0)
            return;
        const double now =
            static_cast<double>(d_metadata.samples_before() + d_samples) - d_report_lag;
        const double overdue = mcode_link_watch_overdue(&d_watch, now);
        const double lost = static_cast<double>(d_missing) + (d_is_within_transfer ? overdue : 0);
        d_error_rate = d_delivered > 0 ? lost / (lost + static_cast<double>(d_delivered)) : 1;
        d_recent_error_rate = mcode_link_watch_error_rate(&d_watch, now);
        d_is_link_up = mcode_link_watch_is_up(&d_watch, now);
    }

    void publish_view(const mcode_burst &burst, const pmt::pmt_t &fields)
    {
        if (burst.symbol_count > 0 && is_connected(d_symbols_port))
            d_outbox.emplace_back(
                d_symbols_port,
                pmt::cons(fields, pmt::init_c32vector(burst.symbol_count, burst.symbols)));
        if (burst.soft_bits && is_connected(d_soft_bits_port))
            d_outbox.emplace_back(
                d_soft_bits_port,
                pmt::cons(fields, pmt::init_f32vector(burst.soft_bit_count, burst.soft_bits)));
        if (burst.guess && !burst.is_fragment)
            d_outbox.emplace_back(
                d_damaged_port,
                pmt::cons(fields, pmt::init_u8vector(burst.packet.byte_count, burst.guess)));
    }

    void publish(const mcode_burst &burst)
    {
        if (!d_trial.admits(burst.ok, d_rates, *d_logger))
            return;
        ++(burst.ok ? d_received : d_damaged);
        mcode_sequence_tracker *sender = &d_senders.at(burst.user);
        const bool is_end_mark = mcode_sequence_tracker_is_end_mark(sender, &burst);
        const bool is_repeat =
            !mcode_sequence_tracker_add(sender, &burst) && burst.ok && !is_end_mark;
        const size_t byte_count = is_end_mark ? 0 : burst.packet.byte_count;
        d_repeated += is_repeat;
        count_losses(burst);
        if (!d_is_mirrored.exchange(burst.mirrored) && burst.mirrored && d_times_mirrored.add())
            d_logger->warn("the spectrum is mirrored (I and Q are swapped), and was turned round");
        d_snr_db = burst.snr_db;
        d_cfo = burst.cfo;
        pmt::pmt_t fields = d_metadata.describe(burst);
        d_metadata.add(fields, "user", pmt::from_long(burst.user));
        d_metadata.add(fields, "seq", pmt::from_long(burst.packet.sequence));
        d_metadata.add(fields, "first", pmt::from_bool(burst.packet.first));
        d_metadata.add(fields, "last", pmt::from_bool(burst.packet.last));
        d_metadata.add(fields, "bytes", pmt::from_long(static_cast<long>(byte_count)));
        d_metadata.add(fields, "repeat", pmt::from_bool(is_repeat));
        if (burst.symbol_count > 0)
            d_metadata.add(fields, "evm", pmt::from_double(burst.evm));
        publish_view(burst, fields);
        if (is_connected(d_profile_port))
            d_outbox.emplace_back(d_profile_port, profile_of(burst));
        d_outbox.emplace_back(d_bursts_port, fields);
        if (burst.is_fragment || d_merges)
            keeping_files([&] { d_files.add(burst); });
        else if (burst.ok && !(is_repeat && d_drops_repeats))
            d_outbox.emplace_back(
                d_pdus_port,
                pmt::cons(fields, pmt::init_u8vector(byte_count, burst.packet.payload)));
    }

    static constexpr int input_buffer_samples = 1 << 17;
    static constexpr double chips_a_thread = 1 << 20; // by which a report can be late

    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_bursts_port = pmt::mp("bursts");
    const pmt::pmt_t d_profile_port = pmt::mp("profile");
    const pmt::pmt_t d_symbols_port = pmt::mp("symbols");
    const pmt::pmt_t d_soft_bits_port = pmt::mp("soft_bits");
    const pmt::pmt_t d_damaged_port = pmt::mp("damaged");
    std::pair<bool, bool> d_view{};
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_outbox;
    configurer<mcode_receiver_config> d_configure;
    std::mutex d_mutex;
    std::string d_wanted_name; // of the receiver, if it has been changed
    std::string d_name;
    block_rates d_rates;
    burst_metadata d_metadata;
    uint64_t d_samples = 0; // that the receiver has been given
    bool d_has_threads = false;
    bool d_drops_repeats;
    bool d_merges;
    bool d_is_live;
    bool d_is_hurried = false;
    bool d_lacked_memory = false;
    fault_count d_times_behind;
    fault_count d_times_mirrored;
    file_messages d_files{
        [this](const pmt::pmt_t &message, bool is_whole) { send_part(message, is_whole); }};
    fault_count d_file_faults;
    std::atomic<bool> d_is_mirrored{false};
    timer::time_point d_catch_up_time = timer::time_point::max(); // with the threads
    std::array<mcode_sequence_tracker, MCODE_MAX_USERS> d_senders{};
    std::atomic<uint64_t> d_missing{0};
    std::atomic<uint64_t> d_repeated{0};
    uint64_t d_delivered = 0;
    bool d_is_within_transfer = false;
    mcode_link_watch d_watch{};
    double d_report_lag = 0; // samples
    std::atomic<double> d_error_rate{0};
    std::atomic<double> d_recent_error_rate{1};
    std::atomic<bool> d_is_link_up{false};
    owned<mcode_receiver> d_receiver{nullptr, mcode_receiver_destroy};
    rate_trial<mcode_receiver> d_trial;
    sample_feed d_feed;
    std::atomic<uint64_t> d_received{0};
    std::atomic<uint64_t> d_damaged{0};
    std::atomic<double> d_snr_db{0};
    std::atomic<double> d_cfo{0};
};

} // namespace

packet_receiver::sptr packet_receiver::make(double samples_per_chip, int antennas,
                                            const std::string &receiver, double sample_rate,
                                            double max_cfo, int users, double chip_rate,
                                            double offset, bool mirrored, int threads,
                                            bool find_mirror, bool drop_repeats, bool merge,
                                            bool live, const std::string &disable)
{
    const auto configure = [=](const mcode_rates &rates) {
        mcode_receiver_config config = mcode_receiver_defaults();
        config.samples_per_chip = rates.per_chip;
        config.offset = mcode_rates_offset(&rates);
        config.mirrored = mirrored;
        config.finds_mirror = find_mirror;
        config.antennas = antennas;
        config.receiver = receiver.c_str();
        config.max_cfo = max_cfo_at(rates, max_cfo);
        config.users = users;
        config.threads = threads;
        config.disable = disable.c_str();
        return config;
    };
    return gnuradio::make_block_sptr<packet_receiver_impl>(
        configure, antennas, given_rates(samples_per_chip, sample_rate, chip_rate, offset),
        drop_repeats, merge, live);
}

} // namespace gr::multicode
