/** \file
 * Direct-sequence spreading, and receivers that despread and equalize at once.
 *
 * K. Tang, L. B. Milstein and P. H. Siegel, "MLSE Receiver for Direct-Sequence Spread-Spectrum
 * Systems on a Multipath Fading Channel", IEEE Transactions on Communications, 2003.
 *
 * Bits are one to a byte. A 1 is sent as +1 and a 0 as -1, times the code (whose own binary 1 is
 * -1). QPSK sends a bit on I, then one on Q, each over the root of 2. There is one sample a chip.
 */
#ifndef MULTICODE_DSSS_H
#define MULTICODE_DSSS_H

#include <multicode/codes.h>

enum {
    MCODE_MAX_SPREADING_FACTOR = 4096, /**< chips in a symbol */
    MCODE_MAX_TAPS = 256,              /**< of a channel */
    MCODE_MAX_STATES = 4096,           /**< of the trellis */
    MCODE_MAX_BLOCK_SYMBOLS = 65536,   /**< the greatest `block_symbols` */
};

/** A spreader and its equalizer need the same, up to `guard_chips`. */
typedef struct {
    size_t size;          /**< set by the defaults function */
    int spreading_factor; /**< chips in a symbol: 1 to 4096 */
    bool qpsk;            /**< two bits in a symbol, and not one */
    /** It repeats, whatever its length. NULL is number 0 of the family "long". */
    const mcode_complex *code;
    int code_chips; /**< the length of `code`: 1 to MCODE_MAX_CODE_CHIPS */
    /** 0 for an endless stream. In each block the code starts again, and after it come
     *  `guard_chips` of silence, into which its echoes fall. */
    int block_symbols;
    int guard_chips; /**< 0 in a stream; the equalizer needs `max_taps` - 1 */

    /* For the equalizer alone. */
    const char *receiver;      /**< "mlse", "rake-mlse", "mmse" or "rake" */
    const mcode_complex *taps; /**< a chip apart, the earliest first; NULL for a single 1 */
    int tap_count;             /**< 1 to 256 */
    int max_taps;              /**< room for later taps; 0 for `tap_count` */
    /** Of a complex chip, I and Q together (twice that of multiuser.h), from 1e-20 to 1e20. It
     * shapes "mmse", and scales the soft bits. */
    double noise_variance;
    /** In a stream, the symbols that a decision waits at least, up to 1024; 0 for enough. */
    int delay;
    bool unit_soft; /**< scale the soft bits so that a clean one is near ±1, and not as ratios */
} mcode_dsss_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_dsss_config mcode_dsss_defaults(void)
{
    mcode_dsss_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.spreading_factor = 4;
    config.receiver = "mlse";
    config.noise_variance = 0.1;
    return config;
}

/** Turns bits into chips. */
typedef struct mcode_dsss_spreader mcode_dsss_spreader;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_dsss_spreader *mcode_dsss_spreader_create(const mcode_dsss_config *config,
                                                          mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_dsss_spreader_destroy(mcode_dsss_spreader *spreader);
/** From now on the stream, or each block, starts at this chip of the code. */
MCODE_API void mcode_dsss_spreader_reset(mcode_dsss_spreader *spreader, size_t first_code_chip);
/** The bits of a frame, which is a block with its guard, or in a stream one symbol. */
MCODE_API size_t mcode_dsss_frame_bits(const mcode_dsss_spreader *spreader);
/** The chips of a frame. */
MCODE_API size_t mcode_dsss_frame_chips(const mcode_dsss_spreader *spreader);
/** Spreads `frame_count` whole frames. It reads the lowest bit of each byte. */
MCODE_API void mcode_dsss_spread(mcode_dsss_spreader *spreader, const uint8_t *bits,
                                 size_t frame_count, mcode_complex *chips);

/** Turns chips into bits. Its output does not depend on how the input is cut into pieces. */
typedef struct mcode_chip_equalizer mcode_chip_equalizer;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_chip_equalizer *mcode_chip_equalizer_create(const mcode_dsss_config *config,
                                                            mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_chip_equalizer_destroy(mcode_chip_equalizer *equalizer);
/** Drops what it holds; otherwise as for the spreader. */
MCODE_API void mcode_chip_equalizer_reset(mcode_chip_equalizer *equalizer, size_t first_code_chip);

/** Takes 1 to `max_taps` taps, which hold from the next chip on. If it fails, the old ones stay. */
MCODE_API bool mcode_chip_equalizer_set_taps(mcode_chip_equalizer *equalizer,
                                             const mcode_complex *taps, size_t count,
                                             mcode_error *error);
/** Of a complex chip, and likewise. */
MCODE_API bool mcode_chip_equalizer_set_noise_variance(mcode_chip_equalizer *equalizer,
                                                       double noise_variance, mcode_error *error);

/** The most bits that a call can write on top of those of its own whole symbols. */
MCODE_API size_t mcode_chip_equalizer_held_bits(const mcode_chip_equalizer *equalizer);

/** Takes any number of chips, and returns how many bits it wrote. `bits` or `soft` may be NULL.
 * Soft bits are max-log likelihood ratios, positive for a 1. Chips that are not finite count as
 * 0. */
MCODE_API size_t mcode_chip_equalize(mcode_chip_equalizer *equalizer, const mcode_complex *chips,
                                     size_t count, uint8_t *bits, float *soft);
/** The same for `count` chips that never came, and so say nothing. To join a stream late, reset to
 * a symbol whose echoes have died away by the first chip that came, and erase the chips between. */
MCODE_API size_t mcode_chip_equalizer_erase(mcode_chip_equalizer *equalizer, size_t count,
                                            uint8_t *bits, float *soft);
/** Ends the stream: decides each symbol whose own chips have all come, and starts again. */
MCODE_API size_t mcode_chip_equalizer_flush(mcode_chip_equalizer *equalizer, uint8_t *bits,
                                            float *soft);

#endif
