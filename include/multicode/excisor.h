/** \file
 * Cuts out of a stream whatever stands out in frequency or in time: tones, narrowband signals that
 * stay, drift, hop or sweep, and clicks. It suits a receiver of any signal with a flat spectrum.
 * Our own receivers have it inside, where they can undo its mistakes, and need none before them.
 *
 * Output n is input n, less what was cut. In a clean band the two are the same, and fewer than 32
 * samples are held back. The output does not depend on how the input is cut into pieces. */
#ifndef MULTICODE_EXCISOR_H
#define MULTICODE_EXCISOR_H

#include <multicode/api.h>

enum {
    MCODE_EXCISOR_DELAY = 1024, /**< no more samples than this are ever held back */
};

/** What is known of the wanted signal. */
typedef struct {
    size_t size;             /**< set by the defaults function */
    double samples_per_chip; /**< 1 to 8: the sample rate over its bandwidth, around the centre */
    /** A spectral line, a chirp or a click of up to this power in a sample is left in, since it may
     * be the wanted signal; from 0. */
    double spared_power;
} mcode_excisor_config;

/** What a configuration must start from. The fields that it does not name are 0. */
static inline mcode_excisor_config mcode_excisor_defaults(void)
{
    mcode_excisor_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.samples_per_chip = 2;
    return config;
}

/** For one antenna. */
typedef struct mcode_excisor mcode_excisor;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_excisor *mcode_excisor_create(const mcode_excisor_config *config,
                                              mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_excisor_destroy(mcode_excisor *excisor);
/** Takes `count` samples, and returns the number written. `out` needs room for MCODE_EXCISOR_DELAY
 * more. Values that are not finite, or beyond 1e30, become 0. */
MCODE_API size_t mcode_excisor_process(mcode_excisor *excisor, const mcode_complex *in,
                                       size_t count, mcode_complex *out);
/** Ends the stream: writes what was held back, and starts another. */
MCODE_API size_t mcode_excisor_flush(mcode_excisor *excisor, mcode_complex *out);

#endif
