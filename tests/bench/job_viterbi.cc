// Rate 1/2 and terminated frames of 1024 bits, from soft values at an Eb/N0 of 5 dB. Each peer gets
// its input in the form that suits it, made beforehand.
#include "bench.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/trellis/fsm.h>
#include <gnuradio/trellis/viterbi.h>
#include <multicode/coding.h>
#include <multicode/turbo.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace
{

constexpr size_t frame_bits = 1024;
constexpr size_t frames = 64;

struct job {
    std::vector<uint8_t> sent = std::vector<uint8_t>(frames * frame_bits);
    std::vector<uint8_t> bits = std::vector<uint8_t>(frames * (frame_bits + 8));
    std::vector<float> soft;
    size_t frame_symbols;
    mcode_decoder *decoder;

    std::vector<float> distances; // for gr-trellis
    gr::trellis::viterbi_b::sptr trellis;
    std::vector<uint8_t> bytes; // for gr-fec
    gr::fec::generic_decoder::sptr fec;

    explicit job(const char *code)
    {
        mcode_coding_config config = mcode_coding_defaults();
        config.code = code;
        config.block_bits = frame_bits;
        mcode_encoder *encoder = mcode_encoder_create(&config, nullptr);
        decoder = mcode_decoder_create(&config, nullptr);
        require(encoder != nullptr && decoder != nullptr,
                "the encoder and the decoder are created");
        std::mt19937 random(1);
        std::normal_distribution<float> noise(0, 0.562F);
        std::generate(sent.begin(), sent.end(), [&random] { return random() & 1; });
        frame_symbols = mcode_encoder_frame_symbols(encoder);
        soft.resize(frames * frame_symbols);
        mcode_encode(encoder, sent.data(), frames, soft.data());
        mcode_encoder_destroy(encoder);
        for (float &value : soft)
            value += noise(random);
    }
    job(const job &) = delete;
    job &operator=(const job &) = delete;
    ~job() { mcode_decoder_destroy(decoder); }

    double checked(size_t stride) const
    {
        unsigned wrong = 0;
        for (size_t frame = 0; frame < frames; frame++)
            for (size_t i = 0; i < frame_bits; i++)
                wrong += bits[frame * stride + i] ^ sent[frame * frame_bits + i];
        require(wrong < 40, "the decoder's bits are right");
        return frames * frame_bits;
    }
};

double ours(void *context)
{
    job &j = *static_cast<job *>(context);
    mcode_decode(j.decoder, j.soft.data(), frames, j.bits.data());
    return j.checked(frame_bits);
}

double by_trellis(void *context)
{
    job &j = *static_cast<job *>(context);
    const size_t steps = j.trellis->K();
    gr_vector_int counts = {static_cast<int>(j.distances.size())};
    gr_vector_const_void_star inputs = {j.distances.data()};
    gr_vector_void_star outputs = {j.bits.data()};
    j.trellis->general_work(static_cast<int>(frames * steps), counts, inputs, outputs);
    return j.checked(steps);
}

double by_fec(void *context)
{
    job &j = *static_cast<job *>(context);
    for (size_t frame = 0; frame < frames; frame++)
        j.fec->generic_work(&j.bytes[frame * j.frame_symbols], &j.bits[frame * frame_bits]);
    return j.checked(frame_bits);
}

void add_gr_fec(job &j)
{
    for (const float value : j.soft)
        j.bytes.push_back(static_cast<uint8_t>(std::clamp(128 + 48 * value, 0.0F, 255.0F)));
    j.fec = gr::fec::code::cc_decoder::make(frame_bits, 7, 2, {109, 79}, 0, -1, CC_TERMINATED);
}

// Rate 1/3 and blocks of 2048 bits, at 1.5 dB.
struct turbo_job : job {
    const mcode_turbo_config config = mcode_turbo_defaults();
    mcode_turbo_codec *codec = mcode_turbo_codec_create(&config, nullptr);
    const size_t blocks = sent.size() / config.block_bits;
    std::vector<float> llrs = std::vector<float>(blocks * mcode_turbo_block_symbols(codec));

    turbo_job() : job("k7")
    {
        const float variance = 1.5F / std::pow(10.0F, 0.15F);
        std::mt19937 random(2);
        std::normal_distribution<float> noise(0, std::sqrt(variance));
        mcode_turbo_encode(codec, sent.data(), blocks, llrs.data());
        for (float &value : llrs)
            value = 2 * (value + noise(random)) / variance;
    }
    ~turbo_job() { mcode_turbo_codec_destroy(codec); }
};

double by_turbo(void *context)
{
    auto &j = static_cast<turbo_job &>(*static_cast<job *>(context));
    for (size_t block = 0; block < j.blocks; block++)
        mcode_turbo_decode(j.codec, &j.llrs[block * j.llrs.size() / j.blocks],
                           &j.bits[block * j.config.block_bits], nullptr);
    return j.checked(frame_bits);
}

} // namespace

rates job_viterbi_k5(void)
{
    job j("k5");
    for (size_t i = 0; i < j.soft.size(); i += 2)
        for (int symbol = 0; symbol < 4; symbol++)
            j.distances.push_back((symbol & 2 ? -j.soft[i] : j.soft[i]) +
                                  (symbol & 1 ? -j.soft[i + 1] : j.soft[i + 1]));
    j.trellis = gr::trellis::viterbi_b::make(gr::trellis::fsm(1, 2, {023, 035}),
                                             static_cast<int>(j.frame_symbols / 2), 0, 0);
    // With no inputs connected, the block's calls to consume do nothing.
    j.trellis->set_detail(gr::make_block_detail(0, 0));
    return race({ours, nullptr, false}, {by_trellis, nullptr, false}, &j);
}

rates job_viterbi_k7(void)
{
    job j("k7");
    add_gr_fec(j);
    return race({ours, nullptr, false}, {by_fec, nullptr, false}, &j);
}

rates job_turbo(void)
{
    turbo_job j;
    add_gr_fec(j);
    return race({by_turbo, nullptr, false}, {by_fec, nullptr, false}, static_cast<job *>(&j));
}
