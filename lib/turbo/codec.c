#include <multicode/turbo.h>

#include "base/error.h"
#include "base/numeric.h"
#include "turbo/decoder.h"

struct mcode_turbo_codec {
    mcode_arena arena;
    int iterations;
    float *scaled; /* NULL unless it estimates the SNR */
    mcode_turbo_decoder decoder;
};

static bool set_up(mcode_turbo_codec *codec, const mcode_turbo_config *given, mcode_error *error)
{
    static const char *const names[MCODE_TURBO_RATES] = {MCODE_TURBO_NAMES};
    mcode_turbo_config config = mcode_turbo_defaults();
    size_t rate = 0;
    if (!mcode_load_config(&config, given, error) ||
        !mcode_find_name("code", config.code, names, MCODE_TURBO_RATES, &rate, error) ||
        !mcode_check_range("block_bits", config.block_bits, 1, MCODE_MAX_TURBO_BITS, error) ||
        !mcode_check_range("iterations", config.iterations, 1, MCODE_MAX_TURBO_ITERATIONS, error) ||
        !mcode_turbo_decoder_init(&codec->decoder, config.block_bits, &codec->arena))
        return false;
    codec->iterations = config.iterations;
    mcode_turbo_code_set(&codec->decoder.code, config.block_bits, mcode_turbo_outputs(rate));
    return !config.estimates_snr ||
           MCODE_TAKE(&codec->arena, codec->scaled, mcode_turbo_block_symbols(codec));
}

mcode_turbo_codec *mcode_turbo_codec_create(const mcode_turbo_config *config, mcode_error *error)
{
    mcode_turbo_codec *codec = mcode_allocate(1, sizeof *codec, error);
    return mcode_finish_object(codec, codec && set_up(codec, config, error), error);
}

void mcode_turbo_codec_destroy(mcode_turbo_codec *codec)
{
    mcode_destroy_object(codec);
}

size_t mcode_turbo_block_symbols(const mcode_turbo_codec *codec)
{
    return mcode_turbo_symbol_count(codec->decoder.code.bit_count, codec->decoder.code.outputs);
}

void mcode_turbo_encode(mcode_turbo_codec *codec, const uint8_t *bits, size_t block_count,
                        float *symbols)
{
    for (size_t block = 0; block < block_count; block++)
        mcode_turbo_code_encode(&codec->decoder.code, bits + block * codec->decoder.code.bit_count,
                                symbols + block * mcode_turbo_block_symbols(codec));
}

/* By the second and fourth moments, which give the signal's power S as 2 S^2 = 3 M2^2 - M4. It is
 * taken as no less than the code needs. */
static const float *scale_to_llrs(const mcode_turbo_codec *codec, const float *symbols)
{
    const size_t count = mcode_turbo_block_symbols(codec);
    double second = 1e-100;
    double fourth = 0;
    for (size_t i = 0; i < count; i++) {
        const double square = isfinite(symbols[i]) ? (double)symbols[i] * symbols[i] : 0;
        second += square / (double)count;
        fourth += square * square / (double)count;
    }
    const double least = 2 / (2 + (double)codec->decoder.code.outputs);
    const double share =
        MCODE_CLAMP(sqrt(fmax(1.5 - fourth / (2 * second * second), 0)), least, 0.9);
    const double scale = 2 * sqrt(share / second) / (1 - share);
    for (size_t i = 0; i < count; i++)
        codec->scaled[i] = (float)(scale * symbols[i]);
    return codec->scaled;
}

double mcode_turbo_decode(mcode_turbo_codec *codec, const float *llrs, uint8_t *bits,
                          float *extrinsic)
{
    const int turns =
        mcode_turbo_decoder_run(&codec->decoder, codec->scaled ? scale_to_llrs(codec, llrs) : llrs,
                                codec->iterations, false, bits);
    if (extrinsic)
        mcode_turbo_decoder_extrinsic(&codec->decoder, extrinsic);
    return turns / 2.0;
}
