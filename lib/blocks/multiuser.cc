#include <gnuradio/multicode/mmse_detector.h>
#include <gnuradio/multicode/multicode_spreader.h>
#include <gnuradio/multicode/signatures.h>

#include "configs.h"
#include "converter.h"

#include <multicode/multiuser.h>

#include <mutex>

namespace gr::multicode
{
namespace
{

gr::io_signature::sptr chip_port(const mcode_multiuser_config &config)
{
    return one_port(config.real ? sizeof(float) : sizeof(gr_complex));
}

// For a configuration that has been checked.
symbol_map map_of(const mcode_multiuser_config &config)
{
    return {static_cast<uint64_t>(config.multicodes) * (config.qpsk ? 2 : 1),
            static_cast<uint64_t>(config.signature_chips)};
}

class spreader_impl final : public multicode_spreader, public unit_sender<float>
{
public:
    spreader_impl(owned<mcode_spreader> spreader, const mcode_multiuser_config &config,
                  const std::string &length_tag)
        : gr::block("multicode_spreader", one_port(sizeof(float)), chip_port(config)),
          unit_sender(map_of(config), length_tag), d_spreader(std::move(spreader))
    {
    }

private:
    void convert(const float *symbols, size_t count, void *chips) override
    {
        mcode_spread(d_spreader.get(), symbols, count, static_cast<float *>(chips));
    }

    owned<mcode_spreader> d_spreader;
};

class detector_impl final : public mmse_detector, public converter
{
public:
    detector_impl(owned<mcode_mmse_detector> detector, const mcode_multiuser_config &config,
                  const std::string &length_tag)
        : gr::block("mmse_detector", chip_port(config), one_port(sizeof(float))),
          converter(role::detector, map_of(config), length_tag), d_detector(std::move(detector)),
          d_config(config),
          d_signatures(config.signatures,
                       config.signatures + config.signature_count * config.signature_chips),
          d_amplitudes(config.amplitudes,
                       config.amplitudes + (config.amplitudes ? config.signature_count : 0)),
          d_taps(config.taps, config.taps + config.tap_count), d_width(config.real ? 1 : 2),
          d_held(d_width * config.signature_chips)
    {
        d_config.signatures = d_signatures.data();
        d_config.amplitudes = d_amplitudes.empty() ? nullptr : d_amplitudes.data();
    }

    void set_noise_variance(double noise_variance) override
    {
        const std::scoped_lock lock(d_mutex);
        call(mcode_mmse_detector_set_noise_variance, d_detector.get(), noise_variance);
        d_config.noise_variance = noise_variance;
        d_model_is_new = true;
    }

    void set_taps(const std::vector<gr_complex> &taps) override
    {
        const std::scoped_lock lock(d_mutex);
        create(mcode_mmse_detector_create, mcode_mmse_detector_destroy, config_with(taps));
        d_taps = taps;
        d_channel_is_new = true;
    }

    std::vector<double> sirs() const override
    {
        const std::scoped_lock lock(d_mutex);
        const double *sir = mcode_mmse_detector_model(d_detector.get())->sir;
        return {sir, sir + d_config.multicodes};
    }

private:
    pmt::pmt_t obey(const pmt::pmt_t &key, const pmt::pmt_t &value) override
    {
        const std::scoped_lock lock(d_mutex);
        if (key == keys().taps) {
            d_taps = trimmed(taps_of(value), MCODE_MAX_MULTIUSER_TAPS);
            for (gr_complex &tap : d_taps)
                tap = d_config.real ? tap.real() : tap;
        } else if (key == keys().noise_variance) {
            // Without noise, codes that overlap in time cannot be told apart.
            const double strongest =
                d_amplitudes.empty() ? 1
                                     : *std::max_element(d_amplitudes.begin(), d_amplitudes.end());
            d_config.noise_variance =
                std::max(noise_variance_of(value) / 2, 1e-6 * strongest * strongest);
        } else {
            return value;
        }
        d_channel_is_new = true;
        return value;
    }

    uint64_t begin(uint64_t first) override
    {
        d_carried.clear();
        return d_held.start(d_width * first) * d_map.symbol_data;
    }

    void feed(const char *const *inputs, size_t count) override
    {
        const std::scoped_lock lock(d_mutex);
        if (std::exchange(d_channel_is_new, false))
            change_channel();
        if (std::exchange(d_model_is_new, false))
            announce_model();
        d_held.append(inputs[0], d_width * count);
        detect();
    }

    void finish() override
    {
        const std::scoped_lock lock(d_mutex);
        d_held.items.resize(d_held.items.size() + lookahead());
        detect();
    }

    mcode_multiuser_config config_with(const std::vector<gr_complex> &taps) const
    {
        mcode_multiuser_config config = d_config;
        config.taps = taps.data();
        config.tap_count = static_cast<int>(taps.size());
        return config;
    }

    size_t lookahead() const { return d_width * (std::max(d_config.tap_count, 1) - 1); }

    // The detector is linear, so the chips that it holds can go through the old filters now, and
    // their part of the outputs be carried over.
    void change_channel()
    {
        const mcode_multiuser_config config = config_with(d_taps);
        mcode_error error{};
        owned<mcode_mmse_detector> detector(mcode_mmse_detector_create(&config, &error),
                                            mcode_mmse_detector_destroy);
        if (!detector) {
            if (d_refusals.add())
                d_logger->warn("ignored the tagged channel: {:s}", error.message);
            return;
        }
        unit_buffer<float> held = d_held;
        held.pad();
        held.items.resize(held.items.size() + lookahead());
        held.use(
            [this](const float *chips, size_t count) {
                std::vector<float> symbols(count * d_map.symbol_data);
                run_filters(chips, count, symbols.data());
                d_carried = std::move(symbols);
            },
            lookahead());
        std::fill(d_held.items.begin(), d_held.items.end(), 0);
        d_detector = std::move(detector);
        d_config = config;
        d_model_is_new = true;
    }

    void run_filters(const float *chips, size_t count, float *symbols)
    {
        mcode_mmse_detect(d_detector.get(), chips, count, symbols);
        const auto end =
            d_carried.begin() + std::min<size_t>(d_carried.size(), count * d_map.symbol_data);
        std::transform(d_carried.begin(), end, symbols, symbols, std::plus<>());
        d_carried.erase(d_carried.begin(), end);
    }

    void detect()
    {
        d_held.use(
            [this](const float *chips, size_t count) {
                run_filters(chips, count, reserve<float>(count * d_map.symbol_data));
                commit(count * d_map.symbol_data);
            },
            lookahead());
    }

    void announce_model()
    {
        const mcode_mmse_model *model = mcode_mmse_detector_model(d_detector.get());
        const size_t size = d_config.multicodes * d_config.multicodes;
        announce(keys().mmse_model, pmt::cons(pmt::init_f64vector(size, model->gain),
                                              pmt::init_f64vector(size, model->covariance)));
    }

    owned<mcode_mmse_detector> d_detector;
    mcode_multiuser_config d_config;
    std::vector<gr_complex> d_signatures;
    std::vector<double> d_amplitudes;
    std::vector<gr_complex> d_taps;
    size_t d_width; // floats in a chip
    unit_buffer<float> d_held;
    std::vector<float> d_carried;
    bool d_channel_is_new = false;
    bool d_model_is_new = true;
    fault_count d_refusals;
    mutable std::mutex d_mutex;
};

} // namespace

code_list read_signatures(const std::string &file_name)
{
    int count = 0;
    int chips = 0;
    mcode_error error{};
    const std::unique_ptr<gr_complex, void (*)(void *)> flat(
        mcode_read_signatures(file_name.c_str(), &count, &chips, &error), free);
    if (!flat)
        throw_error(error);
    code_list signatures(count);
    for (int row = 0; row < count; row++)
        signatures[row].assign(flat.get() + row * chips, flat.get() + (row + 1) * chips);
    return signatures;
}

multicode_spreader::sptr multicode_spreader::make(const code_list &signatures, int multicodes,
                                                  int first_code,
                                                  const std::vector<double> &amplitudes,
                                                  const std::string &chips,
                                                  const std::string &length_tag)
{
    std::vector<gr_complex> flat;
    const mcode_multiuser_config config =
        multiuser_config(signatures, multicodes, first_code, amplitudes, chips, flat);
    return gnuradio::make_block_sptr<spreader_impl>(
        create(mcode_spreader_create, mcode_spreader_destroy, config), config, length_tag);
}

mmse_detector::sptr mmse_detector::make(const code_list &signatures, int multicodes, int first_code,
                                        const std::vector<double> &amplitudes,
                                        const std::string &chips, double noise_variance,
                                        const std::vector<gr_complex> &taps,
                                        const std::string &length_tag)
{
    std::vector<gr_complex> flat;
    mcode_multiuser_config config =
        multiuser_config(signatures, multicodes, first_code, amplitudes, chips, flat);
    config.noise_variance = noise_variance;
    config.taps = taps.data();
    config.tap_count = static_cast<int>(taps.size());
    return gnuradio::make_block_sptr<detector_impl>(
        create(mcode_mmse_detector_create, mcode_mmse_detector_destroy, config), config,
        length_tag);
}

} // namespace gr::multicode
