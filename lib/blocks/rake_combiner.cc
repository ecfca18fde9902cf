#include <gnuradio/multicode/rake_combiner.h>

#include "stream_end.h"
#include "support.h"

#include <multicode/rake.h>

#include <array>
#include <mutex>

namespace gr::multicode
{
namespace
{

class rake_combiner_impl final : public rake_combiner
{
public:
    explicit rake_combiner_impl(const mcode_rake_config &config)
        : gr::block("rake_combiner", antenna_ports(config.antennas), one_port(sizeof(gr_complex))),
          d_rake(create(mcode_rake_create, mcode_rake_destroy, config)), d_antennas(config.antennas)
    {
        set_relative_rate(1, config.samples_per_chip);
        const pmt::pmt_t port = pmt::mp("paths");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t &message) { take_paths(message); });
    }

    void set_paths(const std::vector<float> &delays, const std::vector<gr_complex> &gains) override
    {
        checked("the number of delays", delays.size(), 1, 64);
        const std::vector<mcode_path> paths = paths_of(delays, gains, d_antennas);
        const std::array<const mcode_path *, 2> lists = {paths.data(),
                                                         paths.data() + delays.size()};
        const std::array<size_t, 2> counts = {delays.size(), delays.size()};
        const std::scoped_lock lock(d_mutex);
        call(mcode_rake_set_paths, d_rake.get(), lists.data(), counts.data());
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        std::fill(required.begin(), required.end(), d_feed.forecast(*this));
    }

    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star &output_items) override
    {
        const std::scoped_lock lock(d_mutex);
        auto *chips = static_cast<gr_complex *>(output_items[0]);
        const size_t room = noutput_items;
        std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> samples{};
        size_t count = d_feed.take(ninput_items, input_items, samples.data());
        size_t made = mcode_rake_process(d_rake.get(), samples.data(), &count, chips, room);
        if (d_feed.advance(*this, count)) {
            made += mcode_rake_flush(d_rake.get(), chips + made, room - made);
            if (made < room) {
                d_feed.finish(*this);
                mcode_rake_reset(d_rake.get());
            }
        }
        return static_cast<int>(made);
    }

private:
    void take_paths(const pmt::pmt_t &message)
    {
        try {
            const pmt::pmt_t fields = pmt::is_pdu(message) ? pmt::car(message) : message;
            set_paths(pmt::f32vector_elements(
                          pmt::dict_ref(fields, pmt::mp("path_delays"), pmt::PMT_NIL)),
                      pmt::c32vector_elements(
                          pmt::dict_ref(fields, pmt::mp("path_gains"), pmt::PMT_NIL)));
        } catch (const std::logic_error &error) {
            d_logger->warn(
                "ignored a message, which must be a dictionary with path_delays (f32vector) "
                "and path_gains (c32vector): {:s}",
                error.what());
        }
    }

    owned<mcode_rake> d_rake;
    size_t d_antennas;
    sample_feed d_feed;
    std::mutex d_mutex;
};

} // namespace

rake_combiner::sptr rake_combiner::make(const std::vector<float> &delays,
                                        const std::vector<gr_complex> &gains, int samples_per_chip,
                                        int antennas, double roll_off)
{
    mcode_rake_config config = mcode_rake_defaults();
    config.samples_per_chip = samples_per_chip;
    config.antennas = antennas;
    config.roll_off = roll_off;
    sptr block = gnuradio::make_block_sptr<rake_combiner_impl>(config);
    block->set_paths(delays, gains);
    return block;
}

} // namespace gr::multicode
