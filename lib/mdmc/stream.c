/* The public modulator and detector: an engine that follows a stream through its scrambling
 * code. */
#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "mdmc/engine.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    mcode_mdmc_engine engine;
    mcode_complex scrambling[MCODE_SCRAMBLING_PERIOD];
    mcode_mdmc_layout layout;
    mcode_mdmc_rule rule;
    size_t position;
} symbol_stream;

struct mcode_mdmc_modulator {
    symbol_stream stream;
};

struct mcode_mdmc_detector {
    symbol_stream stream;
};

static void *create_stream(const mcode_mdmc_config *given, mcode_error *error)
{
    symbol_stream *stream = mcode_allocate(1, sizeof *stream, error);
    mcode_mdmc_config config;
    if (!stream ||
        !mcode_mdmc_load_config(given, &config, &stream->layout, stream->scrambling, error) ||
        !mcode_mdmc_find_rule("detector", config.detector, &stream->rule, error)) {
        free(stream);
        return NULL;
    }
    mcode_mdmc_engine_init(&stream->engine);
    return stream;
}

static const mcode_complex *next_scrambling(symbol_stream *stream)
{
    const mcode_complex *scrambling = stream->scrambling + stream->position;
    stream->position = (stream->position + stream->layout.chips) % MCODE_SCRAMBLING_PERIOD;
    return scrambling;
}

static void seek(symbol_stream *stream, uint64_t symbol)
{
    stream->position = (size_t)(symbol * stream->layout.chips % MCODE_SCRAMBLING_PERIOD);
}

static size_t symbol_bits(const symbol_stream *stream)
{
    return (size_t)MCODE_MDMC_RAILS * stream->layout.word_bits;
}

mcode_mdmc_modulator *mcode_mdmc_modulator_create(const mcode_mdmc_config *config,
                                                  mcode_error *error)
{
    return create_stream(config, error);
}

void mcode_mdmc_modulator_destroy(mcode_mdmc_modulator *modulator)
{
    free(modulator);
}

void mcode_mdmc_modulator_reset(mcode_mdmc_modulator *modulator)
{
    modulator->stream.position = 0;
}

void mcode_mdmc_modulator_seek(mcode_mdmc_modulator *modulator, uint64_t symbol)
{
    seek(&modulator->stream, symbol);
}

size_t mcode_mdmc_modulator_symbol_bits(const mcode_mdmc_modulator *modulator)
{
    return symbol_bits(&modulator->stream);
}

size_t mcode_mdmc_modulator_symbol_chips(const mcode_mdmc_modulator *modulator)
{
    return modulator->stream.layout.chips;
}

void mcode_mdmc_modulate(mcode_mdmc_modulator *modulator, const uint8_t *bits, size_t symbol_count,
                         mcode_complex *chips)
{
    symbol_stream *stream = &modulator->stream;
    const mcode_mdmc_layout *layout = &stream->layout;
    for (; symbol_count > 0; symbol_count--, chips += layout->chips) {
        uint64_t words[MCODE_MDMC_RAILS] = {0};
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++)
            for (unsigned bit = 0; bit < layout->word_bits; bit++)
                words[rail] = words[rail] << 1 | (*bits++ & 1);
        mcode_mdmc_synthesize(&stream->engine, layout, words, chips);
        mcode_multiply_rails(chips, next_scrambling(stream), chips, layout->chips);
    }
}

mcode_mdmc_detector *mcode_mdmc_detector_create(const mcode_mdmc_config *config, mcode_error *error)
{
    return create_stream(config, error);
}

void mcode_mdmc_detector_destroy(mcode_mdmc_detector *detector)
{
    free(detector);
}

void mcode_mdmc_detector_reset(mcode_mdmc_detector *detector)
{
    detector->stream.position = 0;
}

void mcode_mdmc_detector_seek(mcode_mdmc_detector *detector, uint64_t symbol)
{
    seek(&detector->stream, symbol);
}

size_t mcode_mdmc_detector_symbol_bits(const mcode_mdmc_detector *detector)
{
    return symbol_bits(&detector->stream);
}

size_t mcode_mdmc_detector_symbol_chips(const mcode_mdmc_detector *detector)
{
    return detector->stream.layout.chips;
}

/* Words have at least four bits, so the last nibble may overlap the one before it. */
static void unpack_word(uint64_t word, unsigned width, uint8_t *bits)
{
    static const uint8_t nibbles[16][4] = {{0, 0, 0, 0}, {0, 0, 0, 1}, {0, 0, 1, 0}, {0, 0, 1, 1},
                                           {0, 1, 0, 0}, {0, 1, 0, 1}, {0, 1, 1, 0}, {0, 1, 1, 1},
                                           {1, 0, 0, 0}, {1, 0, 0, 1}, {1, 0, 1, 0}, {1, 0, 1, 1},
                                           {1, 1, 0, 0}, {1, 1, 0, 1}, {1, 1, 1, 0}, {1, 1, 1, 1}};
    memcpy(bits, nibbles[word >> (width - 4)], 4);
    for (; width > 4; width -= 4, word >>= 4)
        memcpy(bits + width - 4, nibbles[word & 15], 4);
}

void mcode_mdmc_detect(mcode_mdmc_detector *detector, const mcode_complex *chips,
                       size_t symbol_count, uint8_t *bits)
{
    symbol_stream *stream = &detector->stream;
    const mcode_mdmc_layout *layout = &stream->layout;
    for (; symbol_count > 0; symbol_count--, chips += layout->chips) {
        mcode_mdmc_analyze(&stream->engine, layout, chips, next_scrambling(stream));
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++, bits += layout->word_bits) {
            mcode_mdmc_ranking ranking;
            mcode_mdmc_rank(&stream->engine, layout, stream->rule, rail, 0, &ranking);
            unpack_word(ranking.word[0], layout->word_bits, bits);
        }
    }
}

void mcode_mdmc_detect_soft(mcode_mdmc_detector *detector, const mcode_complex *chips,
                            size_t symbol_count, float noise_variance, float *ratios)
{
    symbol_stream *stream = &detector->stream;
    const mcode_mdmc_layout *layout = &stream->layout;
    const float nats_per_metric = mcode_mdmc_nats_per_metric(layout, noise_variance);
    for (; symbol_count > 0; symbol_count--, chips += layout->chips) {
        mcode_mdmc_analyze(&stream->engine, layout, chips, next_scrambling(stream));
        mcode_mdmc_bit_metrics(&stream->engine, layout, stream->rule, ratios);
        /* Chips that are not finite say nothing, and must not poison a decoder downstream. */
        for (size_t bit = 0; bit < symbol_bits(stream); bit++, ratios++)
            *ratios = isfinite(*ratios) ? *ratios * nats_per_metric : 0;
    }
}
