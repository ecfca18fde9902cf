/* Searches all delays and carrier offsets for a code: coherently over each period, since data or
 * phase may turn between periods, and then by power. */
#ifndef MCODE_SYNC_CODE_SEARCH_H
#define MCODE_SYNC_CODE_SEARCH_H

#include "base/numeric.h"
#include "dsp/fft.h"

/* A piece of a recording, in which periodic codes may be. */
typedef struct {
    mcode_complex *samples;
    size_t count;
    double samples_per_chip;
    size_t chips; /* in a period of each code */
} mcode_scan_input;

typedef struct {
    const mcode_complex *code;
    double frequency; /* cycles per sample */
    size_t start;     /* the sample at which a period first begins */
    double power;     /* of the correlation there, summed over the periods */
    double floor;     /* its mean elsewhere */
} mcode_code_signal;

static inline double mcode_scan_period(const mcode_scan_input *input)
{
    return input->samples_per_chip * (double)input->chips;
}

static inline size_t mcode_scan_whole_periods(const mcode_scan_input *input)
{
    return (size_t)MCODE_MAX((double)input->count / mcode_scan_period(input) + 0.01, 1);
}

/* Of a code's correlations at one offset, over the delays. */
typedef struct {
    double peak;
    size_t delay; /* of that */
    double mean;
    double mean_square;
} mcode_offset_powers;

typedef struct {
    const mcode_scan_input *input;
    size_t size;   /* of a window: two periods or more, so that a bin is a fine enough offset */
    size_t band;   /* the bins that hold the signal */
    size_t delays; /* in a period, at the rate of the band */
    int most_bins; /* of offset */
    size_t
        windows; /* one for each period that starts in the input, and one for the period before */
    mcode_fft whole;
    mcode_fft narrow;
    mcode_complex *spectra; /* of each window: the band, and `most_bins` on each side */
    mcode_complex *replica; /* the code's band */
    float *powers;
} mcode_correlator;

static inline size_t mcode_correlator_spectrum_length(const mcode_correlator *correlator)
{
    return correlator->band + 2 * (size_t)correlator->most_bins;
}

static inline double mcode_correlator_cells(const mcode_correlator *correlator)
{
    return (double)correlator->delays * (2 * correlator->most_bins + 1);
}

/* `correlator` starts zeroed. `max_offset` is in cycles per sample. */
bool mcode_correlator_init(mcode_correlator *correlator, const mcode_scan_input *input,
                           double max_offset, mcode_arena *arena);

/* Takes in the input's samples as they now are. */
void mcode_correlator_load(mcode_correlator *correlator);

/* The code's best cell. */
mcode_code_signal mcode_correlator_search(mcode_correlator *correlator, const mcode_complex *code);

/* The steps of that. An offset's best cell replaces `best` if it stands higher over its floor,
 * which is returned. */
void mcode_correlator_set_code(mcode_correlator *correlator, const mcode_complex *code);
mcode_offset_powers mcode_correlator_measure_offset(mcode_correlator *correlator, int bin);
double mcode_correlator_try_offset(mcode_correlator *correlator, int bin, mcode_code_signal *best);

/* The power over the floor that noise reaches with this `probability`, in any cell of that many
 * codes. */
double mcode_correlator_threshold(const mcode_correlator *correlator, size_t code_count,
                                  double probability);

/* After a search: true if the signal is a lone peak among the delays at its offset. A strong signal
 * with another code raises peaks too, but many of like height. */
bool mcode_correlator_is_lone_peak(mcode_correlator *correlator, const mcode_code_signal *signal);

#endif
