#include <gnuradio/multicode/turbo_decoder.h>
#include <gnuradio/multicode/turbo_encoder.h>

#include "configs.h"
#include "converter.h"

namespace gr::multicode
{
namespace
{

using owned_codec = owned<mcode_turbo_codec>;

symbol_map map_of(const owned_codec &codec, int block_bits)
{
    return {static_cast<uint64_t>(block_bits), mcode_turbo_block_symbols(codec.get())};
}

class encoder_impl final : public turbo_encoder, public unit_sender<uint8_t>
{
public:
    encoder_impl(owned_codec codec, int block_bits, const std::string &length_tag)
        : gr::block("turbo_encoder", one_port(sizeof(uint8_t)), one_port(sizeof(float))),
          unit_sender(map_of(codec, block_bits), length_tag), d_codec(std::move(codec))
    {
    }

private:
    void convert(const uint8_t *bits, size_t blocks, void *symbols) override
    {
        mcode_turbo_encode(d_codec.get(), bits, blocks, static_cast<float *>(symbols));
    }

    owned_codec d_codec;
};

class decoder_impl final : public turbo_decoder, public converter
{
public:
    decoder_impl(owned_codec codec, int block_bits, const std::string &length_tag)
        : gr::block("turbo_decoder", one_port(sizeof(float)), one_port(sizeof(uint8_t))),
          converter(role::detector, map_of(codec, block_bits), length_tag),
          d_codec(std::move(codec)), d_held(d_map.period_coded)
    {
        d_habits.aligns_packets = true;
    }

private:
    uint64_t begin(uint64_t first) override { return d_held.start(first) * d_map.period_data; }

    void feed(const char *const *inputs, size_t count) override
    {
        d_held.append(inputs[0], count);
        decode();
    }

    void finish() override
    {
        if (is_framed())
            d_held.pad();
        decode();
    }

    void decode()
    {
        d_held.use([this](const float *symbols, size_t blocks) {
            for (size_t i = 0; i < blocks; i++) {
                mcode_turbo_decode(d_codec.get(), symbols + i * d_map.period_coded,
                                   reserve<uint8_t>(d_map.period_data), nullptr);
                commit(d_map.period_data);
            }
        });
    }

    owned_codec d_codec;
    unit_buffer<float> d_held;
};

} // namespace

turbo_encoder::sptr turbo_encoder::make(const std::string &code, int block_bits,
                                        const std::string &length_tag)
{
    return gnuradio::make_block_sptr<encoder_impl>(turbo_codec(code, block_bits), block_bits,
                                                   length_tag);
}

turbo_decoder::sptr turbo_decoder::make(const std::string &code, int block_bits, int iterations,
                                        bool estimate_snr, const std::string &length_tag)
{
    return gnuradio::make_block_sptr<decoder_impl>(
        turbo_codec(code, block_bits, iterations, estimate_snr), block_bits, length_tag);
}

} // namespace gr::multicode
