/** \file
 * A turbo code for blocks of any length, which docs/burst-format.md specifies: two recursive codes
 * of eight states, an interleaver between them, and an iterative BCJR decoder.
 *
 * Bits are one to a byte. Symbols are +1 for a 1 and -1 for a 0. */
#ifndef MULTICODE_TURBO_H
#define MULTICODE_TURBO_H

#include <multicode/api.h>

enum {
    MCODE_MAX_TURBO_BITS = 65536,     /**< the greatest `block_bits` */
    MCODE_MAX_TURBO_ITERATIONS = 100, /**< the greatest `iterations` */
};

/** An encoder and its decoder need the same, but for the last two. */
typedef struct {
    size_t size;      /**< set by the defaults function */
    const char *code; /**< "turbo" for rate 1/2, "turbo-1/3", "turbo-1/4" or "turbo-1/6" */
    int block_bits;   /**< from 1 */
    /** At most. It stops sooner when it is sure of every bit, or is getting nowhere. */
    int iterations;
    /** The decoder's input is symbols in noise, at any scale, and it estimates their SNR block by
     * block. */
    bool estimates_snr;
} mcode_turbo_config;

/** What a configuration must start from. */
static inline mcode_turbo_config mcode_turbo_defaults(void)
{
    mcode_turbo_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.code = "turbo-1/3";
    config.block_bits = 2048;
    config.iterations = 20;
    return config;
}

/** Encodes and decodes. No block depends on another. */
typedef struct mcode_turbo_codec mcode_turbo_codec;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_turbo_codec *mcode_turbo_codec_create(const mcode_turbo_config *config,
                                                      mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_turbo_codec_destroy(mcode_turbo_codec *codec);
/** The symbols of a block, with the 12 of its tails. */
MCODE_API size_t mcode_turbo_block_symbols(const mcode_turbo_codec *codec);
/** Encodes `block_count` whole blocks. It reads the lowest bit of each byte. */
MCODE_API void mcode_turbo_encode(mcode_turbo_codec *codec, const uint8_t *bits, size_t block_count,
                                  float *symbols);
/** Decodes one block from its symbols' log-likelihood ratios, and returns the iterations that it
 * took, in halves. Unless it `estimates_snr`, their scale matters: for a symbol y in Gaussian noise
 * of variance v, it is 2 y / v. A large or infinite value marks a symbol as certain, and NaN
 * counts as 0. A block with no negative value, such as hard bits of 0 and 1, is centred first.
 *
 * \param codec the code
 * \param llrs one for each symbol
 * \param bits the decisions
 * \param extrinsic NULL, or for each symbol what the code adds to its ratio, for a detector's next
 * turn */
MCODE_API double mcode_turbo_decode(mcode_turbo_codec *codec, const float *llrs, uint8_t *bits,
                                    float *extrinsic);

#endif
