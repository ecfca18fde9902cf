#include <gnuradio/multicode/channel_simulator.h>

#include "stream_end.h"
#include "support.h"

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
    channel_simulator_impl(const mcode_channel_config &config, double snr_db)
        : gr::block("channel_simulator", one_port(sizeof(gr_complex)),
                    antenna_ports(config.antennas)),
          d_channel(create(mcode_channel_create, mcode_channel_destroy, config)),
          d_chip_energy(config.signal_power * config.samples_per_chip *
                        mcode_channel_power_gain(d_channel.get()))
    {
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
        d_next = 0;
        d_count = mcode_channel_process(d_channel.get(), samples, count, out.data());
        if (d_feed.advance(*this, count) && count == 0) {
            d_count = mcode_channel_flush(d_channel.get(), out.data());
            d_feed.finish(*this);
        }
    }

    owned<mcode_channel> d_channel;
    double d_chip_energy;
    std::array<std::vector<gr_complex>, MCODE_MAX_ANTENNAS> d_made;
    size_t d_count = 0;
    size_t d_next = 0;
    sample_feed d_feed;
    std::mutex d_mutex;
};

} // namespace

channel_simulator::sptr channel_simulator::make(double samples_per_chip, double snr_db, double cfo,
                                                double ppm, const std::vector<float> &delays,
                                                const std::vector<gr_complex> &gains,
                                                const std::string &profile, double chip_rate,
                                                double doppler, double rayleigh_chips, int antennas,
                                                int interferers, double sir_db, double smoothness,
                                                double backoff_db, int quantizer_bits,
                                                double signal_power, uint64_t seed)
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
    return gnuradio::make_block_sptr<channel_simulator_impl>(config, snr_db);
}

} // namespace gr::multicode
