#include <gnuradio/multicode/ct_cmt_decoder.h>
#include <gnuradio/multicode/ct_cmt_encoder.h>

#include "framer.h"
#include "stream_end.h"
#include "support.h"

#include <multicode/coding.h>

#include <mutex>

namespace gr::multicode
{
namespace
{

mcode_coding_config coding_config(const std::string &scheme, int multicodes,
                                  const std::string &code, bool recursive, int block_bits)
{
    mcode_coding_config config = mcode_coding_defaults();
    config.scheme = scheme.c_str();
    config.multicodes = multicodes;
    config.code = code.c_str();
    config.recursive = recursive;
    config.block_bits = block_bits;
    return config;
}

class encoder_impl final : public ct_cmt_encoder
{
public:
    explicit encoder_impl(const mcode_coding_config &config)
        : gr::block("ct_cmt_encoder", one_port(sizeof(uint8_t)), one_port(sizeof(float))),
          d_encoder(create(mcode_encoder_create, mcode_encoder_destroy, config)),
          d_framer(*this, mcode_encoder_frame_bits(d_encoder.get()),
                   mcode_encoder_frame_symbols(d_encoder.get()), 1)
    {
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = d_framer.forecast();
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        return d_framer.work(room, counts[0], in[0], [&](const void *bits, size_t frames) {
            mcode_encode(d_encoder.get(), static_cast<const uint8_t *>(bits), frames,
                         static_cast<float *>(out[0]));
        });
    }

private:
    owned<mcode_encoder> d_encoder;
    framer d_framer;
};

class decoder_impl final : public ct_cmt_decoder
{
public:
    explicit decoder_impl(const mcode_coding_config &config)
        : gr::block("ct_cmt_decoder", one_port(sizeof(float)), one_port(sizeof(uint8_t))),
          d_decoder(create(mcode_decoder_create, mcode_decoder_destroy, config)),
          d_multicodes(config.multicodes), d_frame_bits(mcode_decoder_frame_bits(d_decoder.get())),
          d_frame_symbols(mcode_decoder_frame_symbols(d_decoder.get())),
          d_held_bits(mcode_decoder_held_bits(d_decoder.get()))
    {
        // So that there is always room for what the decoder has held back.
        set_output_multiple(static_cast<int>(d_frame_bits + d_held_bits));
        set_relative_rate(d_frame_bits, d_frame_symbols);
        set_tag_propagation_policy(TPP_DONT);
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
    }

    double branches_per_bit() const override
    {
        return mcode_decoder_branches_per_bit(d_decoder.get());
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        const int frame = static_cast<int>(d_frame_symbols);
        required[0] = d_holds_bits && input_ends_within(*this, frame - 1) ? 0 : frame;
    }

    int general_work(int room, gr_vector_int &counts, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        auto *bits = static_cast<uint8_t *>(out[0]);
        const size_t frames = frames_under_one_model(
            std::min(counts[0] / d_frame_symbols, (room - d_held_bits) / d_frame_bits));
        const std::scoped_lock lock(d_mutex);
        d_holds_bits = frames > 0 || !input_ends_within(*this, counts[0]);
        if (!d_holds_bits)
            return static_cast<int>(mcode_decoder_flush(d_decoder.get(), bits));
        const size_t made =
            mcode_decode(d_decoder.get(), static_cast<const float *>(in[0]), frames, bits);
        consume_each(static_cast<int>(frames * d_frame_symbols));
        return static_cast<int>(made);
    }

private:
    // Adopts the models that are tagged in the next frame, and stops short of any after that.
    size_t frames_under_one_model(size_t frames)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, frames * d_frame_symbols, pmt::mp("mmse_model"));
        for (const gr::tag_t &tag : tags) {
            const size_t frame = (tag.offset - nitems_read(0)) / d_frame_symbols;
            if (frame > 0)
                return frame;
            try {
                set_model(pmt::f64vector_elements(pmt::car(tag.value)),
                          pmt::f64vector_elements(pmt::cdr(tag.value)));
            } catch (const std::logic_error &error) {
                d_logger->warn("ignored an mmse_model tag: {:s}", error.what());
            }
        }
        return frames;
    }

    owned<mcode_decoder> d_decoder;
    size_t d_multicodes;
    size_t d_frame_bits;
    size_t d_frame_symbols;
    size_t d_held_bits;
    bool d_holds_bits = false;
    std::mutex d_mutex;
};

} // namespace

ct_cmt_encoder::sptr ct_cmt_encoder::make(const std::string &scheme, int multicodes,
                                          const std::string &code, bool recursive, int block_bits)
{
    return gnuradio::make_block_sptr<encoder_impl>(
        coding_config(scheme, multicodes, code, recursive, block_bits));
}

ct_cmt_decoder::sptr ct_cmt_decoder::make(const std::string &scheme, int multicodes,
                                          const std::string &code, bool recursive, int block_bits,
                                          int delay, const std::string &trellis)
{
    mcode_coding_config config = coding_config(scheme, multicodes, code, recursive, block_bits);
    config.delay = delay;
    config.trellis = trellis.c_str();
    return gnuradio::make_block_sptr<decoder_impl>(config);
}

} // namespace gr::multicode
