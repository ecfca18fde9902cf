#include "sync/acquisition.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* For each false detection. Higher finds weaker bursts, and spends time on more headers, whose
 * check catches these. */
#define FALSE_LOCK_RATE 5e-3

enum { FINGERS = 2 * MCODE_ECHO_REACH + 1, SEGMENTS = 16, GRID_REACH = 8 };
_Static_assert(MCODE_MAX_SPAN <= MCODE_RING_PIECES * MCODE_PIECE_CHIPS, "the ring holds a span");

/* RAKE-combines the span, with fingers from the detection's window. A wrong number of lines only
 * shifts and rotates the result, so one pass serves every hypothesis. */
static void combine(mcode_acquisition *work, const mcode_chirp_detector *detector,
                    const mcode_detection *detection, const mcode_chip_ring *ring)
{
    const size_t period = detector->preamble->period;
    const size_t span = MCODE_SPAN_PERIODS * period;
    const size_t window = MCODE_WINDOW_PERIODS * period;
    const size_t pieces = span / MCODE_PIECE_CHIPS;
    const float noise = (float)window * mcode_power(detector->preamble->chips[0]);
    mcode_complex *chips = work->chips + MCODE_ECHO_REACH;
    memset(work->combined, 0, span * sizeof(mcode_complex));
    memset(chips + span, 0, MCODE_ECHO_REACH * sizeof *chips);
    for (size_t antenna = 0; antenna < detector->antennas; antenna++) {
        for (size_t i = 0; i < pieces; i++)
            memcpy(
                chips + i * MCODE_PIECE_CHIPS,
                mcode_chip_ring_at(ring, antenna,
                                   (ring->piece_count - (int64_t)(pieces - i)) * MCODE_PIECE_CHIPS),
                MCODE_PIECE_CHIPS * sizeof *chips);
        mcode_rotate(detector->kernels, chips, 0, -MCODE_TWO_PI * detection->frequency, chips,
                     span);
        mcode_complex fingers[FINGERS];
        detector->kernels->correlate(work->chips + MCODE_SPAN_LEAD_PERIODS * period,
                                     detector->preamble->chips + period - detection->delay, window,
                                     fingers, FINGERS);
        for (size_t i = 0; i < FINGERS; i++) {
            const float snr = mcode_power(fingers[i]) / noise;
            fingers[i] = snr > 2 ? conjf(fingers[i]) * (1 - 2 / snr) / noise : 0;
        }
        detector->kernels->fir_complex(work->chips, fingers, FINGERS, work->combined, span);
    }
}

/* What is left of the carrier offset, in radians per chip, from the whole preamble. */
static double residual_frequency(const mcode_preamble *preamble, const mcode_complex *chips)
{
    const size_t length = preamble->chip_count / SEGMENTS;
    mcode_complex sums[SEGMENTS];
    for (size_t i = 0; i < SEGMENTS; i++)
        sums[i] = mcode_inner_product(chips + i * length, preamble->chips + i * length, length);

    const double step = MCODE_TWO_PI / (4 * SEGMENTS); /* radians per segment */
    float magnitudes[2 * GRID_REACH + 1];
    for (int point = 0; point <= 2 * GRID_REACH; point++) {
        const mcode_complex turn = mcode_phasor(step * (point - GRID_REACH));
        mcode_complex total = 0;
        for (size_t i = 0; i < SEGMENTS; i++)
            total = total * turn + sums[i];
        magnitudes[point] = sqrtf(mcode_power(total));
    }
    const float *peak = magnitudes + 1;
    for (int point = 2; point < 2 * GRID_REACH; point++)
        if (magnitudes[point] > *peak)
            peak = magnitudes + point;
    return step * ((double)(peak - magnitudes - GRID_REACH) + mcode_peak_offset(peak)) /
           (double)length;
}

bool mcode_acquire(mcode_acquisition *work, const mcode_chirp_detector *detector,
                   const mcode_detection *detection, const mcode_chip_ring *ring, double max_cfo,
                   mcode_lock *lock)
{
    const mcode_preamble *preamble = detector->preamble;
    const size_t period = preamble->period;
    const size_t sync_start = MCODE_CHIRP_PERIODS * period;
    const size_t sync_length = MCODE_SYNC_PERIODS * period;
    const size_t span = MCODE_SPAN_PERIODS * period;
    const size_t slip = preamble->most_slip;
    const double line = MCODE_TWO_PI / (double)period;
    const int most_lines = (int)(MCODE_CFO_MARGIN * max_cfo * (double)period);
    combine(work, detector, detection, ring);

    float best = 0;
    size_t best_start = 0;
    int best_lines = 0;
    size_t hypotheses = 0;
    for (int lines = -most_lines - 1; lines <= most_lines; lines++) {
        mcode_rotate(detector->kernels, preamble->chips + sync_start, 0, line * lines,
                     work->sync_word, sync_length);
        for (size_t start = (detection->delay + (size_t)lines) & (period - 1);
             start + preamble->chip_count + slip <= span; start += period)
            for (size_t late = 0; late <= 2 * slip; late++, hypotheses++) {
                const float match = mcode_power(
                    mcode_inner_product(work->combined + start + sync_start - slip + late,
                                        work->sync_word, sync_length));
                if (match > best) {
                    best = match;
                    best_start = start;
                    best_lines = lines;
                }
            }
    }
    mcode_complex *chips = work->combined + best_start;
    const double by_chance =
        mcode_energy(chips + sync_start, sync_length) * mcode_power(preamble->chips[0]);
    if (!(best > by_chance * log((double)hypotheses / FALSE_LOCK_RATE)))
        return false;

    mcode_rotate(detector->kernels, chips, 0, -line * best_lines, chips, preamble->chip_count);
    *lock = (mcode_lock){
        .preamble = preamble,
        .position =
            mcode_chip_ring_position(ring, ring->piece_count) - (int64_t)(span - best_start),
        .frequency = MCODE_TWO_PI * detection->frequency + line * best_lines +
                     residual_frequency(preamble, chips),
    };
    return true;
}
