/* From a block's samples to estimates of its chips: RAKE combining, cancellation of the echoes of
 * the chips that the model expects, and an MMSE filter against the echoes that remain. */
#ifndef MCODE_SYNC_EQUALIZER_H
#define MCODE_SYNC_EQUALIZER_H

#include "dsp/fft.h"
#include "sync/burst_model.h"

typedef enum {
    MCODE_RAKE_ONLY,
    MCODE_RAKE_AND_FILTER,
    MCODE_CANCEL_AND_FILTER,
} mcode_equalization;

enum { MCODE_ECHO_LAGS = MCODE_ECHO_REACH + 2 };

/* What a detector should know of the estimates. */
typedef struct {
    float error_variance;
    bool cancelled;
    /* How much of a chip, or after cancelling of its expected value's error, shows in the estimates
     * 1, 2, ... chips later. They are listed only after cancelling, or for `resolved_chips`. */
    size_t echo_count;
    mcode_complex echo[MCODE_ECHO_LAGS];
} mcode_chip_quality;

typedef struct {
    mcode_fft fft;
    mcode_complex combined[MCODE_MODEL_SPAN];
} mcode_equalizer;

bool mcode_equalizer_init(mcode_equalizer *equalizer, mcode_error *error);
void mcode_equalizer_release(mcode_equalizer *equalizer);

/* Writes unbiased estimates of a block's first `count` chips. If the detector itself deals with
 * the echoes inside symbols of `resolved_chips`, only those between symbols count as errors. */
void mcode_equalize(mcode_equalizer *equalizer, mcode_burst_model *model, size_t block,
                    size_t count, mcode_equalization how, size_t resolved_chips,
                    mcode_complex *chips, mcode_chip_quality *quality);

#endif
