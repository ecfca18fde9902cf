/** \file
 * Convolutional coding across time (CT), or across multicodes and time (CMT).
 *
 * J. Park, J.-H. Lim and S. B. Gelfand, "Coding Across Multicodes and Time in CDMA Systems",
 * EURASIP Journal on Wireless Communications and Networking.
 *
 * A user sends one code symbol on each of its m multicodes in every interval. CT gives each
 * multicode its own encoder, and deals the bits out to them. CMT deals one encoder's output out to
 * the multicodes. Bits are one to a byte; symbols are +1 for a 1 and -1 for a 0 (unlike the chips
 * of codes.h), interval by interval. Both sides work in frames: a terminated block, or in a stream
 * the fewest bits that fill whole intervals.
 */
#ifndef MULTICODE_CODING_H
#define MULTICODE_CODING_H

#include <multicode/api.h>

enum {
    MCODE_MAX_MULTICODES = 8,        /**< of one user */
    MCODE_MAX_BLOCK_BITS = 65536,    /**< the greatest `block_bits` */
    MCODE_MAX_DECODING_DELAY = 4096, /**< the greatest `delay` */
};

/** An encoder and its decoder need the same. */
typedef struct {
    size_t size; /**< set by the defaults function */
    /** "ct", or CMT with one of the decoder's metrics: "cmt-full" (eq. 12; also plain "cmt"),
     *  "cmt-no-cross" (13), "cmt-white" (14), "cmt-conventional" (15) or "cmt-sir" (29). */
    const char *scheme;
    int multicodes; /**< m: 1 to 8 */
    /** "k5" (the paper's) or "k7" for rate 1/2, and "k5-1/3", "k5-1/4", "k7-1/3" or "k7-1/4". Or
     * two to four polynomials in octal, such as "133,171", whose highest bit is the newest
     * input. */
    const char *code;
    bool recursive; /**< systematic, with the first polynomial as the feedback */
    int block_bits; /**< of a terminated block; 0 for an endless stream */
    int delay;      /**< in a stream, the steps that a decision waits at least; 0 for 6 K */
    /** "time-invariant", "fixed" or "variable" state augmentation (section 3), or "cheapest". */
    const char *trellis;
} mcode_coding_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_coding_config mcode_coding_defaults(void)
{
    mcode_coding_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.scheme = "cmt";
    config.multicodes = 1;
    config.code = "k7";
    config.block_bits = 1024;
    config.trellis = "cheapest";
    return config;
}

/** Turns bits into code symbols. */
typedef struct mcode_encoder mcode_encoder;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_encoder *mcode_encoder_create(const mcode_coding_config *config,
                                              mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_encoder_destroy(mcode_encoder *encoder);
/** Starts a new stream, from the state 0. */
MCODE_API void mcode_encoder_reset(mcode_encoder *encoder);
/** The bits that a frame takes. */
MCODE_API size_t mcode_encoder_frame_bits(const mcode_encoder *encoder);
/** The symbols that a frame gives, with those of a block's tail. */
MCODE_API size_t mcode_encoder_frame_symbols(const mcode_encoder *encoder);
/** Encodes `frame_count` whole frames. It reads the lowest bit of each byte. */
MCODE_API void mcode_encode(mcode_encoder *encoder, const uint8_t *bits, size_t frame_count,
                            float *symbols);

/** A Viterbi decoder. */
typedef struct mcode_decoder mcode_decoder;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_decoder *mcode_decoder_create(const mcode_coding_config *config,
                                              mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_decoder_destroy(mcode_decoder *decoder);
/** Drops what it holds, and starts a new stream. The model stays. */
MCODE_API void mcode_decoder_reset(mcode_decoder *decoder);
/** The bits that a frame gives. */
MCODE_API size_t mcode_decoder_frame_bits(const mcode_decoder *decoder);
/** The symbols that a frame takes. */
MCODE_API size_t mcode_decoder_frame_symbols(const mcode_decoder *decoder);
/** The most bits that a stream's decoder holds back; 0 for blocks. */
MCODE_API size_t mcode_decoder_held_bits(const mcode_decoder *decoder);
/** The branches that a pass through the trellis visits, for each bit. */
MCODE_API double mcode_decoder_branches_per_bit(const mcode_decoder *decoder);

/** Tells it that an interval's input is `gain` times the symbols, plus Gaussian noise of this
 *  `covariance`. Both are m by m, row after row, and at first the identity. An MMSE detector gives
 *  them. If the call fails, the old ones stay. */
MCODE_API bool mcode_decoder_set_model(mcode_decoder *decoder, const double *gain,
                                       const double *covariance, mcode_error *error);

/** Returns the number of bits written, at most those of the frames and those held back. A large or
 * infinite value marks a symbol as certain, and NaN counts as 0. A block, or a stream so far, with
 * no negative value, such as hard bits of 0 and 1, is centred first. */
MCODE_API size_t mcode_decode(mcode_decoder *decoder, const float *symbols, size_t frame_count,
                              uint8_t *bits);
/** Ends a stream: writes the bits held back, and resets. */
MCODE_API size_t mcode_decoder_flush(mcode_decoder *decoder, uint8_t *bits);

#endif
