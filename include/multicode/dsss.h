/** Direct-sequence spreading, and receivers that despread and equalize at once.
 *
 * K. Tang, L. B. Milstein and P. H. Siegel, "MLSE Receiver for Direct-Sequence Spread-Spectrum
 * Systems on a Multipath Fading Channel", IEEE Transactions on Communications, 2003.
 *
 * Bits are one to a byte. A 1 is sent as +1 and a 0 as -1, times the code. QPSK sends a bit on I,
 * then one on Q, each over the root of 2. There is one sample a chip.
 */
#ifndef MULTICODE_DSSS_H
#define MULTICODE_DSSS_H

#include <multicode/codes.h>

enum {
    MCODE_MAX_SPREADING_FACTOR = 4096,
    MCODE_MAX_TAPS = 256,
    MCODE_MAX_STATES = 4096,
    MCODE_MAX_BLOCK_SYMBOLS = 65536,
};

typedef struct {
    size_t size;
    int spreading_factor; /**< from 1 */
    bool qpsk;
    /** It repeats, whatever its length. NULL is number 0 of the family "long". */
    const mcode_complex *code;
    int code_chips;
    /** 0 for an endless stream. In each block the code starts again, and after it come
     *  `guard_chips` of silence, into which its echoes fall. */
    int block_symbols;
    int guard_chips;

    /* For the equalizer alone. */
    const char *receiver;      /**< "mlse", "rake-mlse", "mmse" or "rake" */
    const mcode_complex *taps; /**< a chip apart, the earliest first; NULL for a single 1 */
    int tap_count;
    int max_taps;          /**< room for later taps; 0 for `tap_count` */
    double noise_variance; /**< of a complex chip. It shapes "mmse", and scales the soft bits */
    int delay;      /**< in a stream, the symbols that a decision waits at least; 0: enough */
    bool unit_soft; /**< scale the soft bits so that a clean one is near ±1, and not as ratios */
} mcode_dsss_config;

static inline mcode_dsss_config mcode_dsss_defaults(void)
{
    const mcode_dsss_config config = {sizeof config, 4,    false, NULL, 0,   0, 0,
                                      "mlse",        NULL, 0,     0,    0.1, 0, false};
    return config;
}

typedef struct mcode_dsss_spreader mcode_dsss_spreader;

MCODE_API mcode_dsss_spreader *mcode_dsss_spreader_create(const mcode_dsss_config *config,
                                                          mcode_error *error);
MCODE_API void mcode_dsss_spreader_destroy(mcode_dsss_spreader *spreader);
/** From now on the stream, or each block, starts at this chip of the code. */
MCODE_API void mcode_dsss_spreader_reset(mcode_dsss_spreader *spreader, size_t first_code_chip);
/** A frame is a block with its guard, or in a stream one symbol. */
MCODE_API size_t mcode_dsss_frame_bits(const mcode_dsss_spreader *spreader);
MCODE_API size_t mcode_dsss_frame_chips(const mcode_dsss_spreader *spreader);
MCODE_API void mcode_dsss_spread(mcode_dsss_spreader *spreader, const uint8_t *bits,
                                 size_t frame_count, mcode_complex *chips);

/** Its output does not depend on how the input is cut into pieces. */
typedef struct mcode_chip_equalizer mcode_chip_equalizer;

MCODE_API mcode_chip_equalizer *mcode_chip_equalizer_create(const mcode_dsss_config *config,
                                                            mcode_error *error);
MCODE_API void mcode_chip_equalizer_destroy(mcode_chip_equalizer *equalizer);
/** Drops what it holds; otherwise as for the spreader. */
MCODE_API void mcode_chip_equalizer_reset(mcode_chip_equalizer *equalizer, size_t first_code_chip);

/** These hold from the next chip that is pushed. If a call fails, the old value stays. */
MCODE_API bool mcode_chip_equalizer_set_taps(mcode_chip_equalizer *equalizer,
                                             const mcode_complex *taps, size_t count,
                                             mcode_error *error);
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
