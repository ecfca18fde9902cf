#include <gnuradio/multicode/channel_simulator.h>

#include "stream_end.h"
#include "support.h"
#include "tags.h"

#include <multicode/channel.h>

#include <array>
#include <cmath>
#include <mutex>

namespace gr::multicode
{
namespace
{

constexpr size_t piece = 8192;

class channel_simulator_impl final : public channel_simulator
{
public:
    channel_simulator_impl(const mcode_channel_config &config, double snr_db,
                           const std::string &length_tag)
        : gr::block("channel_simulator", one_port(sizeof(gr_complex)),
                    antenna_ports(config.antennas)),
          d_channel(create(mcode_channel_create, mcode_channel_destroy, config)),
          d_chip_energy(config.signal_power * config.samples_per_chip *
                        mcode_channel_power_gain(d_channel.get())),
          d_stretch(1 / (1 + 1e-6 * config.clock_ppm)), d_length_key(pmt::mp(length_tag))
    {
        set_tag_propagation_policy(TPP_DONT);
        set_snr_db(snr_db);
        for (int antenna = 0; antenna < config.antennas; antenna++)
            d_made.at(antenna).resize(mcode_channel_max_output(d_channel.get(), piece));
    }

    void set_snr_db(double snr_db) override
    {
        checked("snr_db", snr_db, -100, INFINITY);
        change(mcode_channel_set_noise_variance, d_chip_energy / std::pow(10, snr_db / 10));
    }

    void set_cfo(double cfo) override { change(mcode_channel_set_cfo, cfo); }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_next < d_count ? 0 : d_feed.forecast(*this);
    }

    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star &output_items) override
    {
        if (d_next == d_count)
            refill(ninput_items, input_items);
        const size_t count = std::min<size_t>(noutput_items, d_count - d_next);
        for (size_t antenna = 0; antenna < output_items.size(); antenna++)
            std::copy_n(d_made.at(antenna).data() + d_next, count,
                        static_cast<gr_complex *>(output_items[antenna]));
        d_next += count;
        d_written += count;
        return static_cast<int>(count);
    }

private:
    void change(bool (*setter)(mcode_channel *, double, mcode_error *), double value)
    {
        const std::scoped_lock lock(d_mutex);
        call(setter, d_channel.get(), value);
    }

    void refill(const gr_vector_int &counts, const gr_vector_const_void_star &inputs)
    {
        const std::scoped_lock lock(d_mutex);
        const std::array<mcode_complex *, MCODE_MAX_ANTENNAS> out = {d_made[0].data(),
                                                                     d_made[1].data()};
        const mcode_complex *samples = nullptr;
        const size_t count = std::min(d_feed.take(counts, inputs, &samples), piece);
        pass_tags(count);
        d_next = 0;
        d_count = mcode_channel_process(d_channel.get(), samples, count, out.data());
        if (d_feed.advance(*this, count) && count == 0) {
            d_count = mcode_channel_flush(d_channel.get(), out.data());
            d_feed.finish(*this);
            d_read = 0;
            d_written = -static_cast<int64_t>(d_count);
        }
    }

    int64_t output_of(uint64_t sample) const
    {
        return std::llround(static_cast<double>(sample) * d_stretch);
    }

    // They keep their place in the signal, which a clock offset moves.
    void pass_tags(size_t count)
    {
        for (port_tag &tag : tags_in(*this, 1, d_feed.seen(), count)) {
            const uint64_t sample = d_read + tag.item;
            if (tag.key == d_length_key && pmt::is_integer(tag.value) &&
                pmt::to_long(tag.value) > 0)
                tag.value =
                    pmt::from_long(output_of(sample + pmt::to_long(tag.value)) - output_of(sample));
            for (int port = 0; port < detail()->noutputs(); port++)
                put_tag(*this, port, std::max<int64_t>(output_of(sample) - d_written, 0), tag.key,
                        tag.value);
        }
        d_read += count;
    }

    owned<mcode_channel> d_channel;
    double d_chip_energy;
    double d_stretch;
    pmt::pmt_t d_length_key;
    uint64_t d_read = 0;
    int64_t d_written = 0;
    std::array<std::vector<gr_complex>, MCODE_MAX_ANTENNAS> d_made;
    size_t d_count = 0;
    size_t d_next = 0;
    sample_feed d_feed;
    std::mutex d_mutex;
};

} // namespace

channel_simulator::sptr
channel_simulator::make(double samples_per_chip, double snr_db, double cfo, double ppm,
                        const std::vector<float> &delays, const std::vector<gr_complex> &gains,
                        const std::string &profile, double chip_rate, double doppler,
                        double rayleigh_chips, int antennas, int interferers, double sir_db,
                        double smoothness, double backoff_db, int quantizer_bits,
                        double signal_power, uint64_t seed, const std::string &length_tag)
{
    mcode_channel_config config = mcode_channel_defaults();
    const std::vector<mcode_path> paths =
        paths_of(delays, gains, gains.size() == delays.size() ? 1 : antennas);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS && antenna * delays.size() < paths.size();
         antenna++) {
        config.paths[antenna] = &paths[antenna * delays.size()];
        config.path_count[antenna] = delays.size();
    }
    config.samples_per_chip = samples_per_chip;
    config.cfo = cfo;
    config.clock_ppm = ppm;
    config.profile = profile.empty() ? nullptr : profile.c_str();
    config.chip_rate = chip_rate;
    config.doppler = doppler;
    config.rayleigh_chips = rayleigh_chips;
    config.antennas = antennas;
    config.interferers = interferers;
    config.sir_db = sir_db;
    config.smoothness = smoothness;
    config.backoff_db = backoff_db;
    config.quantizer_bits = quantizer_bits;
    config.signal_power = signal_power;
    config.seed = seed;
    return gnuradio::make_block_sptr<channel_simulator_impl>(config, snr_db, length_tag);
}

} // namespace gr::multicode
