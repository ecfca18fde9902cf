/** \file
 * Takes the echoes out of a stream of chips, for a detector that expects none: the unbiased linear
 * MMSE estimate of each chip, from a known chip-spaced channel that may change at any chip. */
#ifndef MULTICODE_CHIP_FILTER_H
#define MULTICODE_CHIP_FILTER_H

#include <multicode/api.h>

enum {
    MCODE_CHIP_FILTER_MAX_TAPS = 256, /**< of a channel */
    /** The most that wait for their echoes. */
    MCODE_CHIP_FILTER_HELD_CHIPS = 320,
};

/** Until it is given a channel, chips pass as they are. */
typedef struct mcode_chip_filter mcode_chip_filter;

/** `chip_power`, from 1e-20 to 1e20, is the mean power of the chips as they were sent. The caller
 * owns the result. */
MCODE_API mcode_chip_filter *mcode_chip_filter_create(double chip_power, mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_chip_filter_destroy(mcode_chip_filter *filter);

/** From the next chip on, the input is the sum over k of taps[k] times sent chip n - k, plus noise
 * of this complex variance. If the call fails, the old channel stays. */
MCODE_API bool mcode_chip_filter_set_channel(mcode_chip_filter *filter, const mcode_complex *taps,
                                             size_t count, double noise_variance,
                                             mcode_error *error);
/** Of an estimate, from the noise and from the echoes that are left; 0 without a channel. */
MCODE_API double mcode_chip_filter_error_variance(const mcode_chip_filter *filter);

/** Returns how many estimates it wrote: at most `count` + MCODE_CHIP_FILTER_HELD_CHIPS. Estimate n
 * is of sent chip n. Chips that are not finite count as 0. */
MCODE_API size_t mcode_chip_filter_process(mcode_chip_filter *filter, const mcode_complex *chips,
                                           size_t count, mcode_complex *estimates);
/** Ends the stream: writes the estimates that were waiting for their echoes. The channel stays. */
MCODE_API size_t mcode_chip_filter_flush(mcode_chip_filter *filter, mcode_complex *estimates);

#endif
