#include <gnuradio/multicode/mmse_detector.h>
#include <gnuradio/multicode/multicode_spreader.h>
#include <gnuradio/multicode/signatures.h>

#include "framer.h"
#include "support.h"

#include <multicode/multiuser.h>

#include <mutex>

namespace gr::multicode
{
namespace
{

using signature_list = std::vector<std::vector<gr_complex>>;

// `flat` receives the signatures that the result points to.
mcode_multiuser_config multiuser_config(const signature_list &signatures, int multicodes,
                                        int first_code, const std::vector<double> &amplitudes,
                                        const std::string &chips, std::vector<gr_complex> &flat)
{
    if (chips != "complex" && chips != "qpsk" && chips != "real")
        throw std::invalid_argument("chips must be complex, qpsk or real, not '" + chips + "'");
    if (!amplitudes.empty() && amplitudes.size() != signatures.size())
        throw std::invalid_argument("amplitudes must be empty, or have one value for each of the " +
                                    std::to_string(signatures.size()) + " signatures");
    for (size_t row = 0; row < signatures.size(); row++) {
        if (signatures[row].size() != signatures[0].size())
            throw std::invalid_argument("signatures must all have the same length, and number " +
                                        std::to_string(row) + ", counting from 0, has not");
        flat.insert(flat.end(), signatures[row].begin(), signatures[row].end());
    }
    mcode_multiuser_config config = mcode_multiuser_defaults();
    config.signatures = flat.data();
    config.signature_count = static_cast<int>(signatures.size());
    config.signature_chips = signatures.empty() ? 0 : static_cast<int>(signatures[0].size());
    config.amplitudes = amplitudes.empty() ? nullptr : amplitudes.data();
    config.first_code = first_code;
    config.multicodes = multicodes;
    config.real = chips == "real";
    config.qpsk = chips == "qpsk";
    return config;
}

gr::io_signature::sptr chip_port(const mcode_multiuser_config &config)
{
    return one_port(config.real ? sizeof(float) : sizeof(gr_complex));
}

size_t symbols_of(const mcode_multiuser_config &config)
{
    return config.multicodes * (config.qpsk ? 2 : 1);
}

class spreader_impl final : public multicode_spreader
{
public:
    explicit spreader_impl(const mcode_multiuser_config &config)
        : gr::block("multicode_spreader", one_port(sizeof(float)), chip_port(config)),
          d_spreader(create(mcode_spreader_create, mcode_spreader_destroy, config)),
          d_framer(*this, symbols_of(config), config.signature_chips, 1)
    {
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_framer.forecast();
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        return d_framer.work(room, counts[0], in[0], [&](const void *symbols, size_t frames) {
            mcode_spread(d_spreader.get(), static_cast<const float *>(symbols), frames,
                         static_cast<float *>(out[0]));
        });
    }

private:
    owned<mcode_spreader> d_spreader;
    framer d_framer;
};

class detector_impl final : public mmse_detector
{
public:
    explicit detector_impl(const mcode_multiuser_config &config)
        : gr::block("mmse_detector", chip_port(config), one_port(sizeof(float))),
          d_detector(create(mcode_mmse_detector_create, mcode_mmse_detector_destroy, config)),
          d_multicodes(config.multicodes),
          d_framer(*this, config.signature_chips, symbols_of(config), config.signature_chips,
                   std::max(config.tap_count - 1, 0))
    {
    }

    void set_noise_variance(double noise_variance) override
    {
        const std::scoped_lock lock(d_mutex);
        call(mcode_mmse_detector_set_noise_variance, d_detector.get(), noise_variance);
        d_model_is_new = true;
    }

    std::vector<double> sirs() const override
    {
        const std::scoped_lock lock(d_mutex);
        const double *sir = mcode_mmse_detector_model(d_detector.get())->sir;
        return {sir, sir + d_multicodes};
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_framer.forecast();
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        return d_framer.work(room, counts[0], in[0], [&](const void *chips, size_t frames) {
            const std::scoped_lock lock(d_mutex);
            if (std::exchange(d_model_is_new, false))
                tag_model();
            mcode_mmse_detect(d_detector.get(), static_cast<const float *>(chips), frames,
                              static_cast<float *>(out[0]));
        });
    }

private:
    void tag_model()
    {
        const mcode_mmse_model *model = mcode_mmse_detector_model(d_detector.get());
        const size_t size = d_multicodes * d_multicodes;
        add_item_tag(0, nitems_written(0), pmt::mp("mmse_model"),
                     pmt::cons(pmt::init_f64vector(size, model->gain),
                               pmt::init_f64vector(size, model->covariance)));
    }

    owned<mcode_mmse_detector> d_detector;
    size_t d_multicodes;
    framer d_framer;
    bool d_model_is_new = true;
    mutable std::mutex d_mutex;
};

} // namespace

signature_list read_signatures(const std::string &file_name)
{
    int count = 0;
    int chips = 0;
    mcode_error error{};
    const std::unique_ptr<gr_complex, void (*)(void *)> flat(
        mcode_read_signatures(file_name.c_str(), &count, &chips, &error), free);
    if (!flat)
        throw_error(error);
    signature_list signatures(count);
    for (int row = 0; row < count; row++)
        signatures[row].assign(flat.get() + row * chips, flat.get() + (row + 1) * chips);
    return signatures;
}

multicode_spreader::sptr multicode_spreader::make(const signature_list &signatures, int multicodes,
                                                  int first_code,
                                                  const std::vector<double> &amplitudes,
                                                  const std::string &chips)
{
    std::vector<gr_complex> flat;
    return gnuradio::make_block_sptr<spreader_impl>(
        multiuser_config(signatures, multicodes, first_code, amplitudes, chips, flat));
}

mmse_detector::sptr mmse_detector::make(const signature_list &signatures, int multicodes,
                                        int first_code, const std::vector<double> &amplitudes,
                                        const std::string &chips, double noise_variance,
                                        const std::vector<gr_complex> &taps)
{
    std::vector<gr_complex> flat;
    mcode_multiuser_config config =
        multiuser_config(signatures, multicodes, first_code, amplitudes, chips, flat);
    config.noise_variance = noise_variance;
    config.taps = taps.data();
    config.tap_count = static_cast<int>(taps.size());
    return gnuradio::make_block_sptr<detector_impl>(config);
}

} // namespace gr::multicode
