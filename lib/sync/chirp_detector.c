#include "sync/chirp_detector.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "sync/false_alarm.h"

#include <stdlib.h>
#include <string.h>

/* For each window of noise. A false sighting costs only the look for a sync word. */
#define FALSE_SIGHTING_RATE 2e-3

enum { BINS = MCODE_WINDOW_PERIODS, NARROW_TEETH = 2 };
_Static_assert(2 * BINS == MCODE_LANES, "a tooth's bins and half-way bins make one row");

bool mcode_chirp_detector_init(mcode_chirp_detector *detector, const mcode_preamble *preamble,
                               size_t antennas, mcode_error *error)
{
    const double rate = FALSE_SIGHTING_RATE / (double)(MCODE_LANES * preamble->period);
    *detector = (mcode_chirp_detector){
        .kernels = mcode_select_kernels(),
        .preamble = preamble,
        .antennas = antennas,
        .narrow_threshold = mcode_noise_threshold(NARROW_TEETH * antennas, rate),
        .wide_threshold = mcode_noise_threshold(MCODE_WIDE_TEETH * antennas, rate),
        .teeth =
            mcode_allocate(preamble->period + MCODE_WIDE_TEETH, sizeof *detector->teeth, error),
    };
    return detector->teeth && mcode_fft_init(&detector->fft, BINS * preamble->period, error);
}

void mcode_chirp_detector_release(mcode_chirp_detector *detector)
{
    mcode_fft_release(&detector->fft);
    free(detector->teeth);
}

void mcode_chirp_detector_reset(mcode_chirp_detector *detector)
{
    memset(detector->recent, 0, sizeof detector->recent);
}

/* The difference of two bins stands in for the bin half-way between them, at half the cost of a
 * padded FFT. */
static void measure_teeth(mcode_chirp_detector *detector, const mcode_chip_ring *ring)
{
    const size_t period = detector->preamble->period;
    const size_t pieces = BINS * period / MCODE_PIECE_CHIPS;
    mcode_complex *bins = detector->fft.out;
    memset(detector->teeth, 0, period * sizeof *detector->teeth);
    for (size_t antenna = 0; antenna < detector->antennas; antenna++) {
        for (size_t i = 0; i < pieces; i++)
            mcode_multiply_conjugate(
                mcode_chip_ring_piece(ring, antenna, ring->piece_count - (int64_t)(pieces - i)),
                detector->preamble->chips + i * MCODE_PIECE_CHIPS,
                detector->fft.in + i * MCODE_PIECE_CHIPS, MCODE_PIECE_CHIPS);
        mcode_fft_run(&detector->fft);
        bins[BINS * period] = bins[0];
        detector->kernels->bin_powers(bins, BINS * period, *detector->teeth);
    }
    memcpy(detector->teeth + period, detector->teeth, MCODE_WIDE_TEETH * sizeof *detector->teeth);
}

static void score_combs(const mcode_chirp_detector *detector, float *scores)
{
    const size_t period = detector->preamble->period;
    mcode_runs runs;
    detector->kernels->runs(*detector->teeth, period, MCODE_WIDE_TEETH, &runs);
    const float noise = (float)(BINS * period) * mcode_power(detector->preamble->chips[0]);
    for (size_t comb = 0; comb < MCODE_LANES; comb++) {
        const float other_teeth = (runs.total[comb] - runs.best_run[comb]) /
                                  (float)((period - MCODE_WIDE_TEETH) * detector->antennas);
        scores[comb] = MCODE_MAX(runs.best_pair[comb] / detector->narrow_threshold,
                                 runs.best_run[comb] / detector->wide_threshold) /
                       MCODE_MAX(noise, other_teeth);
    }
}

static mcode_sighting look(mcode_chirp_detector *detector, const mcode_chip_ring *ring)
{
    const size_t period = detector->preamble->period;
    float scores[MCODE_LANES];
    measure_teeth(detector, ring);
    score_combs(detector, scores);
    size_t comb = 0;
    for (size_t i = 1; i < MCODE_LANES; i++)
        if (scores[i] > scores[comb])
            comb = i;
    size_t strongest = 0;
    for (size_t tooth = 1; tooth < period && scores[comb] > 1; tooth++)
        if (detector->teeth[tooth][comb] > detector->teeth[strongest][comb])
            strongest = tooth;
    return (mcode_sighting){.score = scores[comb],
                            .frequency = (double)comb / (double)(MCODE_LANES * period),
                            .delay = (period - strongest) & (period - 1)};
}

const mcode_sighting *mcode_chirp_detector_step(mcode_chirp_detector *detector,
                                                const mcode_chip_ring *ring)
{
    const size_t hop_pieces = MCODE_HOP_PERIODS * detector->preamble->period / MCODE_PIECE_CHIPS;
    if ((size_t)ring->piece_count & (hop_pieces - 1))
        return NULL;
    mcode_sighting *recent = detector->recent;
    memmove(recent + 1, recent, sizeof detector->recent - sizeof *recent);
    recent[0] = look(detector, ring);
    const mcode_sighting *due = recent + MCODE_SIGHTING_DELAY;
    return due->score > 1 && due->score >= due[-1].score && due->score > due[1].score ? due : NULL;
}
