/** \file
 * Synchronous CDMA with short signatures: a multicode spreader, and the linear MMSE multiuser
 *  detector (eq. 8 of the paper that coding.h cites).
 *
 * Chips are floats: one each if `real`, and otherwise a real and an imaginary part. Symbols are as
 * in coding.h. */
#ifndef MULTICODE_MULTIUSER_H
#define MULTICODE_MULTIUSER_H

#include <multicode/coding.h>

enum {
    MCODE_MAX_SIGNATURES = 128,       /**< of all users together */
    MCODE_MAX_SIGNATURE_CHIPS = 1024, /**< in one signature */
    MCODE_MAX_MULTIUSER_TAPS = 64,    /**< see `taps` */
};

/** The whole system, and one user's part in it. */
typedef struct {
    size_t size; /**< set by the defaults function */
    /** Of all users, row after row. Each is scaled to an energy of 1. */
    const mcode_complex *signatures;
    int signature_count;      /**< 1 to 128 */
    int signature_chips;      /**< 1 to 1024 */
    const double *amplitudes; /**< one for each signature; NULL for all 1 */
    int first_code; /**< the user has `multicodes` signatures from this one, counting from 0 */
    int multicodes; /**< m: 1 to 8 */
    bool real;      /**< the signatures and taps must then be real too */
    bool qpsk;      /**< each spread symbol carries two intervals: one on I, then one on Q */

    /* For the detector alone. */
    /** The paper's sigma^2, from 1e-24 to 1e24. It is that of I or of Q alone, and so half of
     * what the other headers and the tags call noise_variance. */
    double noise_variance;
    /** A chip-spaced channel that all users pass through: at most a chip longer than a
     * signature, or up to MCODE_MAX_MULTIUSER_TAPS if no more than 768 symbols then overlap. */
    const mcode_complex *taps;
    int tap_count; /**< 0 for no channel */
} mcode_multiuser_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_multiuser_config mcode_multiuser_defaults(void)
{
    mcode_multiuser_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.multicodes = 1;
    config.noise_variance = 0.1;
    return config;
}

/** Reads signatures, one to a line, from a text file as NumPy, MATLAB or a spreadsheet saves it.
 * Release the result with free(). It sets `count` and `chips` to their number and length. A file
 * of only 0 and 1 is read as -1 and +1, unlike the codes of codes.h. */
MCODE_API mcode_complex *mcode_read_signatures(const char *file_name, int *count, int *chips,
                                               mcode_error *error);

/** Turns one user's code symbols into chips. */
typedef struct mcode_spreader mcode_spreader;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_spreader *mcode_spreader_create(const mcode_multiuser_config *config,
                                                mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_spreader_destroy(mcode_spreader *spreader);
/** Each of `count` spread symbols takes `multicodes` symbols, or twice that for QPSK. */
MCODE_API void mcode_spread(const mcode_spreader *spreader, const float *symbols, size_t count,
                            float *chips);

/** Turns all users' chips into one user's soft code symbols. */
typedef struct mcode_mmse_detector mcode_mmse_detector;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_mmse_detector *mcode_mmse_detector_create(const mcode_multiuser_config *config,
                                                          mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_mmse_detector_destroy(mcode_mmse_detector *detector);
/** Of I or Q alone, as in the configuration. It designs the filters again; if that fails, the old
 * ones stay. */
MCODE_API bool mcode_mmse_detector_set_noise_variance(mcode_mmse_detector *detector,
                                                      double noise_variance, mcode_error *error);

/** What the detector's output is, for mcode_decoder_set_model. It lasts until the next design. */
typedef struct {
    double gain[MCODE_MAX_MULTICODES * MCODE_MAX_MULTICODES];       /**< m by m, packed */
    double covariance[MCODE_MAX_MULTICODES * MCODE_MAX_MULTICODES]; /**< of noise and other users */
    /** Of each multicode, as a ratio: eq. 27. */
    double sir[MCODE_MAX_MULTICODES];
} mcode_mmse_model;

/** The result is the detector's, and each design brings it up to date. */
MCODE_API const mcode_mmse_model *mcode_mmse_detector_model(const mcode_mmse_detector *detector);

/** Detects `count` spread symbols. With taps it reads `tap_count` - 1 chips past the last of
 * them. */
MCODE_API void mcode_mmse_detect(const mcode_mmse_detector *detector, const float *chips,
                                 size_t count, float *symbols);

#endif
