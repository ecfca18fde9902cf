#include <gnuradio/multicode/channel_simulator.h>

#include "configs.h"
#include "sample_filter.h"

#include <multicode/channel.h>

extern "C" {
#include "io/interference_file.h"
}

#include <cmath>
#include <mutex>

namespace gr::multicode
{
namespace
{

using recorded_samples = std::unique_ptr<mcode_complex, void (*)(void *)>;

class channel_simulator_impl final : public channel_simulator, public sample_filter
{
public:
    channel_simulator_impl(const mcode_channel_config &config, double snr_db,
                           const std::string &length_tag, recorded_samples recorded)
        : gr::block("channel_simulator", one_port(sizeof(gr_complex)),
                    antenna_ports(config.antennas)),
          sample_filter(1 / (1 + 1e-6 * config.clock_ppm), length_tag),
          d_recorded(std::move(recorded)),
          d_channel(create(mcode_channel_create, mcode_channel_destroy, config)), d_config(config)
    {
        set_snr_db(snr_db);
        reserve(mcode_channel_max_output(d_channel.get(), piece));
    }

    void set_snr_db(double snr_db) override
    {
        change(mcode_channel_set_noise_variance,
               noise_variance_for(d_channel.get(), d_config, snr_db));
    }

    void set_cfo(double cfo) override { change(mcode_channel_set_cfo, cfo); }

private:
    void change(bool (*setter)(mcode_channel *, double, mcode_error *), double value)
    {
        const std::scoped_lock lock(d_mutex);
        call(setter, d_channel.get(), value);
    }

    size_t process(const mcode_complex *in, size_t count, mcode_complex *const *out) override
    {
        const std::scoped_lock lock(d_mutex);
        return mcode_channel_process(d_channel.get(), in, count, out);
    }

    size_t flush(mcode_complex *const *out) override
    {
        const std::scoped_lock lock(d_mutex);
        return mcode_channel_flush(d_channel.get(), out);
    }

    recorded_samples d_recorded;
    owned<mcode_channel> d_channel;
    mcode_channel_config d_config; // without what it pointed to
    std::mutex d_mutex;
};

} // namespace

channel_simulator::sptr
channel_simulator::make(double samples_per_chip, double snr_db, double cfo, double ppm,
                        const std::vector<float> &delays, const std::vector<gr_complex> &gains,
                        const std::string &profile, double chip_rate, double doppler,
                        double rayleigh_chips, int antennas, int interferers, double sir_db,
                        double smoothness, double backoff_db, int quantizer_bits,
                        double signal_power, uint64_t seed, const std::string &length_tag,
                        const std::string &interference, const std::string &interference_file,
                        double interference_rate, double linewidth, double image_rejection_db,
                        double agc_step_db, double agc_chips, double drift, double rician_k)
{
    std::vector<mcode_path> paths;
    mcode_channel_config config =
        channel_config(samples_per_chip, cfo, ppm, delays, gains, profile, chip_rate, doppler,
                       rayleigh_chips, antennas, interferers, sir_db, smoothness, backoff_db,
                       quantizer_bits, signal_power, seed, interference, linewidth,
                       image_rejection_db, agc_step_db, agc_chips, drift, rician_k, paths);
    recorded_samples recorded(nullptr, std::free);
    mcode_error error{};
    if (!interference_file.empty())
        recorded.reset(
            mcode_load_interference(interference_file.c_str(), interference_rate, &config, &error));
    if (error.status != MCODE_OK)
        throw_error(error);
    return gnuradio::make_block_sptr<channel_simulator_impl>(config, snr_db, length_tag,
                                                             std::move(recorded));
}

} // namespace gr::multicode
