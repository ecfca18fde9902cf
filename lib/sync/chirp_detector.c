#include "sync/chirp_detector.h"

#include "dsp/vectors.h"
#include "sync/false_alarm.h"

#include <string.h>

/* For each window of noise. Higher finds weaker bursts, and each false one costs the search for
 * a sync word. */
#define FALSE_DETECTION_RATE 2e-3

enum { BINS = MCODE_WINDOW_PERIODS, NARROW_LINES = 2 };
_Static_assert(2 * BINS == MCODE_LANES, "a line's bins and half-way bins make one row");

void mcode_chirp_detector_init(mcode_chirp_detector *detector, const mcode_preamble *preamble,
                               const mcode_comb_plan *plan, size_t antennas,
                               mcode_chirp_workspace *workspace)
{
    const double rate = FALSE_DETECTION_RATE / (double)(MCODE_LANES * preamble->period);
    *detector = (mcode_chirp_detector){
        .kernels = mcode_select_kernels(),
        .preamble = preamble,
        .antennas = antennas,
        .plan = *plan,
        .narrow_threshold = mcode_noise_threshold(NARROW_LINES * antennas, rate),
        .wide_threshold = mcode_noise_threshold(MCODE_WIDE_LINES * antennas, rate),
        .bins = workspace->bins,
        .lines = (float(*)[MCODE_LANES])workspace->rows,
    };
    detector->plan.rows = workspace->rows;
}

/* The difference of two bins stands in for the bin half-way between them, at half the cost of a
 * padded FFT. */
static void measure_lines(mcode_chirp_detector *detector, const mcode_chip_ring *ring)
{
    const size_t period = detector->preamble->period;
    const size_t stride = BINS * period + MCODE_COMB_SLACK;
    const int64_t first = ring->piece_count * MCODE_PIECE_CHIPS - (int64_t)(BINS * period);
    for (size_t antenna = 0; antenna < detector->antennas; antenna++) {
        const mcode_complex *periods[BINS];
        mcode_complex *bins = detector->bins + antenna * stride;
        for (size_t i = 0; i < BINS; i++)
            periods[i] = mcode_chip_ring_at(ring, antenna, first + (int64_t)(i * period));
        detector->kernels->comb_spectrum(&detector->plan, periods, bins);
        bins[BINS * period] = bins[0];
    }
    for (size_t antenna = 0; antenna < detector->antennas; antenna++)
        detector->kernels->bin_powers(detector->bins + antenna * stride, BINS * period, antenna > 0,
                                      *detector->lines);
    memcpy(detector->lines + period, detector->lines, MCODE_WIDE_LINES * sizeof *detector->lines);
}

static void score_combs(const mcode_chirp_detector *detector, float *scores)
{
    const size_t period = detector->preamble->period;
    mcode_runs runs;
    detector->kernels->runs(*detector->lines, period, MCODE_WIDE_LINES, &runs);
    const float noise = (float)(BINS * period) * mcode_power(detector->preamble->chips[0]);
    for (size_t comb = 0; comb < MCODE_LANES; comb++) {
        const float other_lines = (runs.total[comb] - runs.best_run[comb]) /
                                  (float)((period - MCODE_WIDE_LINES) * detector->antennas);
        scores[comb] = MCODE_MAX(runs.best_pair[comb] / detector->narrow_threshold,
                                 runs.best_run[comb] / detector->wide_threshold) /
                       MCODE_MAX(noise, other_lines);
    }
}

static mcode_detection look(mcode_chirp_detector *detector, const mcode_chip_ring *ring)
{
    const size_t period = detector->preamble->period;
    float scores[MCODE_LANES];
    measure_lines(detector, ring);
    score_combs(detector, scores);
    const size_t comb = mcode_greatest(scores, MCODE_LANES);
    size_t strongest = 0;
    if (scores[comb] > 1) {
        mcode_peaks peaks;
        detector->kernels->peaks(*detector->lines, period, MCODE_LANES, &peaks);
        strongest = (size_t)peaks.row[comb];
    }
    return (mcode_detection){.score = scores[comb],
                             .frequency = (double)comb / (double)(MCODE_LANES * period),
                             .delay = (period - strongest) & (period - 1)};
}

const mcode_detection *mcode_chirp_detector_step(mcode_chirp_detector *detector,
                                                 const mcode_chip_ring *ring)
{
    const size_t hop_pieces = MCODE_HOP_PERIODS * detector->preamble->period / MCODE_PIECE_CHIPS;
    if ((size_t)ring->piece_count & (hop_pieces - 1))
        return NULL;
    mcode_detection *recent = detector->recent;
    memmove(recent + 1, recent, sizeof detector->recent - sizeof *recent);
    recent[0] = look(detector, ring);
    const mcode_detection *due = recent + MCODE_DETECTION_DELAY;
    return due->score > 1 && due->score >= due[-1].score && due->score > due[1].score ? due : NULL;
}
