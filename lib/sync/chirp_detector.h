/* Looks for one profile's chirp, coherently, at every delay and carrier offset at once.
 *
 * Multiplied by the conjugate chirp, a path of delay d at carrier offset f becomes a tone at
 * f - d / period. So one FFT of a window shows a channel as neighbouring spectral lines, 1 / period
 * apart. All lines at that spacing make a comb. A steady tone fills all lines of its comb alike,
 * and is not taken. */
#ifndef MCODE_SYNC_CHIRP_DETECTOR_H
#define MCODE_SYNC_CHIRP_DETECTOR_H

#include "dsp/comb_spectrum.h"
#include "format/preamble.h"
#include "sync/chip_ring.h"

enum {
    /* Lengths in periods of the chirp. Some window always lies wholly inside it. */
    MCODE_WINDOW_PERIODS = 4,
    MCODE_HOP_PERIODS = 2,
    /* A detection is given out this many hops after its window, when the sync word has arrived. */
    MCODE_DETECTION_DELAY = 3,
    MCODE_WIDE_LINES = 19,
};

typedef struct {
    float score;      /* above 1 is a detection */
    double frequency; /* cycles per chip, less a whole number of lines */
    size_t delay;     /* of the strongest path in the window, if that number is 0 */
} mcode_detection;

typedef struct {
    const mcode_kernels *kernels;
    const mcode_preamble *preamble;
    size_t antennas;
    mcode_comb_plan plan;
    float narrow_threshold;
    float wide_threshold;
    mcode_complex *bins;
    float (*lines)[MCODE_LANES];                       /* power, with a comb in each column */
    mcode_detection recent[MCODE_DETECTION_DELAY + 2]; /* newest first */
} mcode_chirp_detector;

/* All profiles' detectors share it, so that it stays in the cache. The rows then hold the lines,
 * and one more aligns the bins. */
typedef struct {
    mcode_complex rows[MCODE_WINDOW_PERIODS * (MCODE_MAX_PERIOD + MCODE_WIDE_LINES + 1)];
    mcode_complex
        bins[MCODE_MAX_ANTENNAS * (MCODE_WINDOW_PERIODS * MCODE_MAX_PERIOD + MCODE_COMB_SLACK)];
} mcode_chirp_workspace;

/* `plan` is for the preamble's chirp, and needs no rows. */
void mcode_chirp_detector_init(mcode_chirp_detector *detector, const mcode_preamble *preamble,
                               const mcode_comb_plan *plan, size_t antennas,
                               mcode_chirp_workspace *workspace);

/* Call after each new piece. Returns a detection that is now due and beats its neighbours, or
 * NULL. */
const mcode_detection *mcode_chirp_detector_step(mcode_chirp_detector *detector,
                                                 const mcode_chip_ring *ring);

#endif
