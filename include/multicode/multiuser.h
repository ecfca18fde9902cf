/** Synchronous CDMA with short signatures: a multicode spreader, and the linear MMSE multiuser
 *  detector (eq. 8 of the paper that coding.h cites).
 *
 * Chips are floats: one each if `real`, and otherwise a real and an imaginary part. Symbols are as
 * in coding.h. */
#ifndef MULTICODE_MULTIUSER_H
#define MULTICODE_MULTIUSER_H

#include <multicode/coding.h>

enum {
    MCODE_MAX_SIGNATURES = 128,
    MCODE_MAX_SIGNATURE_CHIPS = 1024,
    MCODE_MAX_MULTIUSER_TAPS = 64
};

typedef struct {
    size_t size;
    /** Of all users, row after row. Each is scaled to an energy of 1. */
    const mcode_complex *signatures;
    int signature_count;
    int signature_chips;
    const double *amplitudes; /**< one for each signature; NULL for all 1 */
    int first_code; /**< the user has `multicodes` signatures from this one, counting from 0 */
    int multicodes;
    bool real; /**< the signatures and taps must then be real too */
    bool qpsk; /**< each spread symbol carries two intervals: one on I, then one on Q */

    /* For the detector alone. */
    double noise_variance; /**< sigma^2, of each real dimension of a chip */
    /** A chip-spaced channel that all users pass through: at most a chip longer than a
     * signature, or up to MCODE_MAX_MULTIUSER_TAPS if no more than 768 symbols then overlap. */
    const mcode_complex *taps;
    int tap_count;
} mcode_multiuser_config;

static inline mcode_multiuser_config mcode_multiuser_defaults(void)
{
    const mcode_multiuser_config config = {sizeof config, NULL,  0,   0,    NULL, 0, 1,
                                           false,         false, 0.1, NULL, 0};
    return config;
}

/** Reads signatures, one to a line, from a text file as NumPy, MATLAB or a spreadsheet saves it.
 *  Release the result with free(). */
MCODE_API mcode_complex *mcode_read_signatures(const char *file_name, int *count, int *chips,
                                               mcode_error *error);

typedef struct mcode_spreader mcode_spreader;

MCODE_API mcode_spreader *mcode_spreader_create(const mcode_multiuser_config *config,
                                                mcode_error *error);
MCODE_API void mcode_spreader_destroy(mcode_spreader *spreader);
/** Each of `count` spread symbols takes `multicodes` symbols, or twice that for QPSK. */
MCODE_API void mcode_spread(const mcode_spreader *spreader, const float *symbols, size_t count,
                            float *chips);

typedef struct mcode_mmse_detector mcode_mmse_detector;

MCODE_API mcode_mmse_detector *mcode_mmse_detector_create(const mcode_multiuser_config *config,
                                                          mcode_error *error);
MCODE_API void mcode_mmse_detector_destroy(mcode_mmse_detector *detector);
/** Designs the filters again. If that fails, the old ones stay. */
MCODE_API bool mcode_mmse_detector_set_noise_variance(mcode_mmse_detector *detector,
                                                      double noise_variance, mcode_error *error);

/** What the detector's output is, for mcode_decoder_set_model. It lasts until the next design. */
typedef struct {
    double gain[MCODE_MAX_MULTICODES * MCODE_MAX_MULTICODES];       /**< m by m, packed */
    double covariance[MCODE_MAX_MULTICODES * MCODE_MAX_MULTICODES]; /**< of noise and other users */
    double sir[MCODE_MAX_MULTICODES];                               /**< eq. 27 */
} mcode_mmse_model;

MCODE_API const mcode_mmse_model *mcode_mmse_detector_model(const mcode_mmse_detector *detector);

/** Detects `count` spread symbols. With taps it reads `tap_count` - 1 chips past the last of
 * them. */
MCODE_API void mcode_mmse_detect(const mcode_mmse_detector *detector, const float *chips,
                                 size_t count, float *symbols);

#endif
