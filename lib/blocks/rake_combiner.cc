#include <gnuradio/multicode/rake_combiner.h>

#include "configs.h"
#include "converter.h"

#include <multicode/rake.h>

#include <array>
#include <mutex>
#include <numeric>

namespace gr::multicode
{
namespace
{

class rake_combiner_impl final : public rake_combiner, public converter
{
public:
    rake_combiner_impl(owned<mcode_rake> rake, const mcode_rake_config &config,
                       const std::string &length_tag)
        : gr::block("rake_combiner", antenna_ports(config.antennas), one_port(sizeof(gr_complex))),
          converter(role::detector, {1, static_cast<uint64_t>(config.samples_per_chip)},
                    length_tag),
          d_rake(std::move(rake)), d_antennas(config.antennas)
    {
        d_habits.trims_padding = false;
        d_habits.ends_packets = config.samples_per_chip == 1; // pulses reach past a packet's end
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

private:
    // It leaves the level and the phase right, and what follows must not combine again.
    pmt::pmt_t obey(const pmt::pmt_t &key, const pmt::pmt_t &value) override
    {
        if (d_antennas > 1 || d_map.symbol_coded > 1 || key != keys().taps)
            return value;
        const std::vector<gr_complex> taps = trimmed(taps_of(value), MCODE_RAKE_MAX_DELAY_CHIPS);
        std::vector<float> delays(taps.size());
        std::iota(delays.begin(), delays.end(), 0.0F);
        set_paths(delays, taps);
        return pmt::init_c32vector(1, std::vector<gr_complex>{1});
    }

    uint64_t begin(uint64_t first) override
    {
        const std::scoped_lock lock(d_mutex);
        mcode_rake_reset(d_rake.get());
        return d_map.data_begun(first);
    }

    void feed(const char *const *inputs, size_t count) override
    {
        const std::scoped_lock lock(d_mutex);
        for (size_t done = 0, taken = 0; done < count; done += taken) {
            std::array<const mcode_complex *, MCODE_MAX_ANTENNAS> samples{};
            for (size_t antenna = 0; antenna < d_antennas; antenna++)
                samples.at(antenna) =
                    reinterpret_cast<const mcode_complex *>(inputs[antenna]) + done;
            taken = count - done;
            commit(mcode_rake_process(d_rake.get(), samples.data(), &taken,
                                      reserve<gr_complex>(room), room));
        }
    }

    void finish() override
    {
        const std::scoped_lock lock(d_mutex);
        commit(mcode_rake_flush(d_rake.get(), reserve<gr_complex>(room), room));
    }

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

    static constexpr size_t room = 4096; // chips; more than it ever holds back

    owned<mcode_rake> d_rake;
    size_t d_antennas;
    std::mutex d_mutex;
};

} // namespace

rake_combiner::sptr rake_combiner::make(const std::vector<float> &delays,
                                        const std::vector<gr_complex> &gains, int samples_per_chip,
                                        int antennas, double roll_off,
                                        const std::string &length_tag)
{
    mcode_rake_config config = mcode_rake_defaults();
    config.samples_per_chip = samples_per_chip;
    config.antennas = antennas;
    config.roll_off = roll_off;
    sptr block = gnuradio::make_block_sptr<rake_combiner_impl>(
        create(mcode_rake_create, mcode_rake_destroy, config), config, length_tag);
    block->set_paths(delays, gains);
    return block;
}

} // namespace gr::multicode
