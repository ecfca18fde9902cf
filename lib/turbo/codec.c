#include <multicode/turbo.h>

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/soft_values.h"
#include "turbo/decoder.h"

#include <string.h>

/* Hard bits get the ratio of a channel that turns 8% of them, near the most that can be mended. */
#define HARD_BIT_LLR 2.5
/* With less, the faint values of a block that is partly faded could be taken for all its noise. */
#define NOISY_SHARE 0.8

struct mcode_turbo_codec {
    mcode_arena arena;
    int iterations;
    bool estimates_snr;
    float *llrs;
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
    codec->estimates_snr = config.estimates_snr;
    return MCODE_TAKE(&codec->arena, codec->llrs, mcode_turbo_block_symbols(codec));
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
 * taken as no less than the code needs. Erasures and marks of certainty tell nothing of it. */
static double estimate_llr_scale(const mcode_turbo_codec *codec, size_t count)
{
    const double threshold = mcode_certainty_threshold(codec->llrs, count, NOISY_SHARE);
    double second = 0;
    double fourth = 0;
    double taken = 0;
    for (size_t i = 0; i < count; i++) {
        const double size = fabsf(codec->llrs[i]);
        const double square = size <= threshold ? size * size : 0;
        second += square;
        fourth += square * square;
        taken += square > 0;
    }
    if (taken == 0)
        return 1;
    const double kurtosis = taken * fourth / (second * second);
    if (kurtosis < 1 + 1e-6)
        return HARD_BIT_LLR / sqrt(second / taken);
    const double least = 2 / (2 + (double)codec->decoder.code.outputs);
    const double share = MCODE_CLAMP(sqrt(fmax(1.5 - kurtosis / 2, 0)), least, 0.9);
    return 2 * sqrt(share * taken / second) / (1 - share);
}

double mcode_turbo_decode(mcode_turbo_codec *codec, const float *llrs, uint8_t *bits,
                          float *extrinsic)
{
    const size_t count = mcode_turbo_block_symbols(codec);
    memcpy(codec->llrs, llrs, count * sizeof *llrs);
    const bool is_centred = !mcode_survey_soft_values(llrs, count).has_negative &&
                            mcode_centre_soft_values(codec->llrs, count, 0) > 0;
    if (codec->estimates_snr || is_centred) {
        const double scale = estimate_llr_scale(codec, count);
        for (size_t i = 0; i < count; i++)
            codec->llrs[i] = (float)(scale * codec->llrs[i]);
    }
    const int turns =
        mcode_turbo_decoder_run(&codec->decoder, codec->llrs, codec->iterations, false, bits);
    if (extrinsic)
        mcode_turbo_decoder_extrinsic(&codec->decoder, extrinsic);
    return turns / 2.0;
}
