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

/* The 2 * `reach` + 1 taps that give chips those echoes, on both sides. */
void mcode_echo_taps(const mcode_complex *echo, size_t reach, mcode_complex *taps);

typedef struct {
    size_t reach;
    mcode_complex taps[2 * MCODE_EQUALIZER_REACH + 1];
    float gain;
    float error_variance;
} mcode_echo_filter;

/* The latest filter, and what it was designed for. */
typedef struct {
    size_t lag_count; /* 0 if there is none */
    mcode_complex lags[MCODE_RESPONSE_CHIPS];
    float variance;
    size_t purpose; /* the same only for designs of the same kind */
    mcode_echo_filter filter;
    size_t echo_count;
    mcode_complex echo[MCODE_ECHO_LAGS];
} mcode_filter_design;

typedef struct {
    mcode_fft fft;
    mcode_complex combined[MCODE_MODEL_SPAN];
    mcode_filter_design design;
} mcode_equalizer;

bool mcode_equalizer_init(mcode_equalizer *equalizer, mcode_arena *arena);

/* The next block gets a filter of its own. */
static inline void mcode_equalizer_reset(mcode_equalizer *equalizer)
{
    equalizer->design.lag_count = 0;
}

/* The response's autocorrelation over the noise, summed over the antennas, at lags of whole chips.
 * Returns the number of lags; one path has no echo. */
size_t mcode_autocorrelate_response(const mcode_burst_model *model,
                                    const mcode_block_filter *filter, mcode_complex *lags);

/* The RAKE: writes its outputs over `gain` to `combined`. With `cancel`, the expected chips are
 * subtracted first. */
void mcode_combine_paths(const mcode_burst_model *model, const mcode_block_filter *channel,
                         int64_t first_chip, size_t count, float gain, bool cancel,
                         mcode_complex *combined);

/* Writes unbiased estimates of a block's first `count` chips. If the detector itself deals with
 * the echoes inside symbols of `resolved_chips`, only those between symbols count as errors. */
void mcode_equalize(mcode_equalizer *equalizer, const mcode_burst_model *model, size_t block,
                    size_t count, mcode_equalization how, size_t resolved_chips,
                    mcode_complex *chips, mcode_chip_quality *quality);

/* The same in Ungerboeck's form, for a detector that searches a trellis. The estimates hold every
 * chip's echoes as `quality` lists them, and those end within `most_lags`. With `cancel`, the
 * expected chips help to remove longer ones. */
void mcode_equalize_for_trellis(mcode_equalizer *equalizer, const mcode_burst_model *model,
                                size_t block, size_t count, bool cancel, size_t most_lags,
                                mcode_complex *chips, mcode_chip_quality *quality);

#endif
