#include <gnuradio/multicode/ct_cmt_decoder.h>
#include <gnuradio/multicode/ct_cmt_encoder.h>

#include "configs.h"
#include "converter.h"

#include <multicode/coding.h>

#include <mutex>

namespace gr::multicode
{
namespace
{

// A stream's frames are the symbols of which a block is made.
symbol_map map_of(mcode_coding_config config)
{
    const auto block = create(mcode_encoder_create, mcode_encoder_destroy, config);
    config.block_bits = 0;
    const auto stream = create(mcode_encoder_create, mcode_encoder_destroy, config);
    return {mcode_encoder_frame_bits(stream.get()), mcode_encoder_frame_symbols(stream.get()),
            mcode_encoder_frame_bits(block.get()), mcode_encoder_frame_symbols(block.get())};
}

class encoder_impl final : public ct_cmt_encoder, public unit_sender<uint8_t>
{
public:
    encoder_impl(const mcode_coding_config &config, const std::string &length_tag)
        : gr::block("ct_cmt_encoder", one_port(sizeof(uint8_t)), one_port(sizeof(float))),
          unit_sender(map_of(config), length_tag),
          d_encoder(create(mcode_encoder_create, mcode_encoder_destroy, config))
    {
    }

private:
    void convert(const uint8_t *bits, size_t frames, void *symbols) override
    {
        mcode_encode(d_encoder.get(), bits, frames, static_cast<float *>(symbols));
    }

    owned<mcode_encoder> d_encoder;
};

class decoder_impl final : public ct_cmt_decoder, public converter
{
public:
    decoder_impl(detector_maker<mcode_decoder> make, const mcode_coding_config &config,
                 const std::string &length_tag)
        : gr::block("ct_cmt_decoder", one_port(sizeof(float)), one_port(sizeof(uint8_t))),
          converter(role::detector, map_of(config), length_tag), d_make(std::move(make)),
          d_decoder(d_make(config.scheme)), d_multicodes(config.multicodes),
          d_has_blocks(config.block_bits > 0), d_held(d_map.period_coded)
    {
        d_habits.aligns_packets = true;
    }

    void set_model(const std::vector<double> &gain, const std::vector<double> &covariance) override
    {
        const size_t size = d_multicodes * d_multicodes;
        if (gain.size() != size || covariance.size() != size)
            throw std::invalid_argument("gain and covariance must each have " +
                                        std::to_string(size) + " values, for " +
                                        std::to_string(d_multicodes) + " multicodes");
        const std::scoped_lock lock(d_mutex);
        call(mcode_decoder_set_model, d_decoder.get(), gain.data(), covariance.data());
        d_gain = gain;
        d_covariance = covariance;
    }

    void set_scheme(const std::string &scheme) override
    {
        replace_between_periods(d_decoder, d_make(scheme), d_mutex, [this] {
            if (!d_gain.empty())
                mcode_decoder_set_model(d_decoder.get(), d_gain.data(), d_covariance.data(),
                                        nullptr);
        });
    }

    double branches_per_bit() const override
    {
        const std::scoped_lock lock(d_mutex);
        return mcode_decoder_branches_per_bit(d_decoder.get());
    }

private:
    pmt::pmt_t obey(const pmt::pmt_t &key, const pmt::pmt_t &value) override
    {
        if (key == keys().mmse_model)
            set_model(pmt::f64vector_elements(pmt::car(value)),
                      pmt::f64vector_elements(pmt::cdr(value)));
        return value;
    }

    // Erased steps lead from the empty register to whatever state a stream is joined in. After a
    // packet, its last symbols tell that state.
    uint64_t begin(uint64_t first) override
    {
        const uint64_t frame = d_held.start(first, d_has_blocks ? 0 : 2 * recent_frames);
        if (first % d_map.period_coded ||
            first - d_recent_end > d_map.period_coded + 2 * d_multicodes)
            d_recent.clear();
        std::copy_n(d_recent.rbegin(), std::min(d_recent.size(), d_held.items.size()),
                    d_held.items.rbegin());
        d_recent_end = first;
        return frame * d_map.period_data;
    }

    void feed(const char *const *inputs, size_t count) override
    {
        d_held.append(inputs[0], count);
        if (!d_has_blocks) {
            const size_t most = recent_frames * d_map.period_coded;
            d_recent.insert(d_recent.end(), d_held.items.end() - std::min(count, most),
                            d_held.items.end());
            d_recent.erase(d_recent.begin(), d_recent.end() - std::min(d_recent.size(), most));
            d_recent_end += count;
        }
        decode();
    }

    void finish() override
    {
        if (is_framed())
            d_held.pad();
        decode();
        const std::scoped_lock lock(d_mutex);
        commit(mcode_decoder_flush(d_decoder.get(), room_for(0)));
    }

    void decode()
    {
        const std::scoped_lock lock(d_mutex);
        d_held.use([this](const float *symbols, size_t frames) {
            commit(mcode_decode(d_decoder.get(), symbols, frames, room_for(frames)));
        });
    }

    uint8_t *room_for(size_t frames)
    {
        return reserve<uint8_t>(frames * d_map.period_data +
                                mcode_decoder_held_bits(d_decoder.get()));
    }

    static constexpr size_t recent_frames = 32;

    detector_maker<mcode_decoder> d_make;
    owned<mcode_decoder> d_decoder;
    std::vector<double> d_gain; // none until it is told
    std::vector<double> d_covariance;
    size_t d_multicodes;
    bool d_has_blocks;
    unit_buffer<float> d_held;
    std::vector<float> d_recent; // a stream's latest symbols
    uint64_t d_recent_end = 0;
    mutable std::mutex d_mutex;
};

} // namespace

ct_cmt_encoder::sptr ct_cmt_encoder::make(const std::string &scheme, int multicodes,
                                          const std::string &code, bool recursive, int block_bits,
                                          const std::string &length_tag)
{
    return gnuradio::make_block_sptr<encoder_impl>(
        coding_config(scheme, multicodes, code, recursive, block_bits), length_tag);
}

ct_cmt_decoder::sptr ct_cmt_decoder::make(const std::string &scheme, int multicodes,
                                          const std::string &code, bool recursive, int block_bits,
                                          int delay, const std::string &trellis,
                                          const std::string &length_tag)
{
    const auto make = [=](const std::string &name) {
        if ((name == "ct") != (scheme == "ct"))
            throw std::invalid_argument(
                "scheme cannot change between CT and CMT, which the encoder decides");
        mcode_coding_config config = coding_config(name, multicodes, code, recursive, block_bits);
        config.delay = delay;
        config.trellis = trellis.c_str();
        return create(mcode_decoder_create, mcode_decoder_destroy, config);
    };
    return gnuradio::make_block_sptr<decoder_impl>(
        make, coding_config(scheme, multicodes, code, recursive, block_bits), length_tag);
}

} // namespace gr::multicode
