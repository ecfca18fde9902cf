/** \file
 * Multidimensional multicode (MDMC) signalling with two-level precoding, and its detectors.
 *
 * D. I. Kim, "Selective Maximum-Likelihood Symbol-by-Symbol Detection for Multidimensional
 * Multicode WCDMA With Precoding", IEEE Trans. Commun., 2006.
 *
 * A symbol is M·G complex chips, each ±1 ± j. It carries one codeword on I and then one on Q.
 * Bits are one to a byte. A sign bit of 1 makes its code -1, where dsss.h, coding.h and ic.h send a
 * 1 as +1.
 */
#ifndef MULTICODE_MDMC_H
#define MULTICODE_MDMC_H

#include <multicode/api.h>

enum {
    MCODE_MDMC_UNSCRAMBLED = -1,     /**< a value of `scrambling_code` */
    MCODE_SCRAMBLING_PERIOD = 32768, /**< chips, after which the scrambling code starts again */
};

/** A modulator and its detector need the same, but for `detector`. */
typedef struct {
    size_t size;         /**< set by the defaults function */
    int code_count;      /**< M: 4 or 16 */
    int row_count;       /**< G: a power of two from 2 to 256 */
    int scrambling_code; /**< 3GPP long code, 0 to 2^24 - 1, or MCODE_MDMC_UNSCRAMBLED */
    /** "plain": each information code by itself (eq. 6).
     *  "sml": the strongest decisions, with the others rebuilt from them.
     *  "ml": the likeliest codeword. For M = 16 and G above 4 it is a search that may miss it. */
    const char *detector;
} mcode_mdmc_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_mdmc_config mcode_mdmc_defaults(void)
{
    mcode_mdmc_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.code_count = 4;
    config.row_count = 32;
    config.detector = "ml";
    return config;
}

/** Turns bits into chips. */
typedef struct mcode_mdmc_modulator mcode_mdmc_modulator;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_mdmc_modulator *mcode_mdmc_modulator_create(const mcode_mdmc_config *config,
                                                            mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_mdmc_modulator_destroy(mcode_mdmc_modulator *modulator);
/** Goes back to the start of the scrambling code. */
MCODE_API void mcode_mdmc_modulator_reset(mcode_mdmc_modulator *modulator);
/** Goes on at this symbol of the stream, counting from 0. */
MCODE_API void mcode_mdmc_modulator_seek(mcode_mdmc_modulator *modulator, uint64_t symbol);
/** The bits that a symbol takes, I and Q together. */
MCODE_API size_t mcode_mdmc_modulator_symbol_bits(const mcode_mdmc_modulator *modulator);
/** M times G. */
MCODE_API size_t mcode_mdmc_modulator_symbol_chips(const mcode_mdmc_modulator *modulator);
/** Modulates `symbol_count` whole symbols. It reads the lowest bit of each byte. */
MCODE_API void mcode_mdmc_modulate(mcode_mdmc_modulator *modulator, const uint8_t *bits,
                                   size_t symbol_count, mcode_complex *chips);

/** Recovers the bits of MDMC symbols from chips that are already combined and in phase. */
typedef struct mcode_mdmc_detector mcode_mdmc_detector;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_mdmc_detector *mcode_mdmc_detector_create(const mcode_mdmc_config *config,
                                                          mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_mdmc_detector_destroy(mcode_mdmc_detector *detector);
/** Goes back to the start of the scrambling code. */
MCODE_API void mcode_mdmc_detector_reset(mcode_mdmc_detector *detector);
/** Goes on at this symbol of the stream, counting from 0. */
MCODE_API void mcode_mdmc_detector_seek(mcode_mdmc_detector *detector, uint64_t symbol);
/** The bits that a symbol gives, I and Q together. */
MCODE_API size_t mcode_mdmc_detector_symbol_bits(const mcode_mdmc_detector *detector);
/** M times G. */
MCODE_API size_t mcode_mdmc_detector_symbol_chips(const mcode_mdmc_detector *detector);
/** Writes the hard bits of `symbol_count` whole symbols. The level of the chips does not matter. */
MCODE_API void mcode_mdmc_detect(mcode_mdmc_detector *detector, const mcode_complex *chips,
                                 size_t symbol_count, uint8_t *bits);
/** Writes max-log likelihood ratios in nats, positive for a 1, for chips of ±1 ± j. Their signs
 * are the hard bits. `noise_variance` is above 0, and that of a complex chip (twice that of
 * multiuser.h). */
MCODE_API void mcode_mdmc_detect_soft(mcode_mdmc_detector *detector, const mcode_complex *chips,
                                      size_t symbol_count, float noise_variance, float *ratios);

#endif
