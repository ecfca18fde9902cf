#include "sync/acquisition.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* For each false detection. Higher finds weaker bursts, and spends time on more headers, whose
 * check catches these. */
#define FALSE_LOCK_RATE 5e-3

/* For a lock without a sync word: the detection's score, a period's SNR, and the change in
 * amplitude. Less saves more bursts, and spends ten headers on each false one. */
#define CLEAR_CHIRP 1.8F
#define PRESENT_CHIRP 6
#define ERASED_RATIO 1.4F
#define WEAKEST_FINGER 0.02F /* of the strongest one's power, for those at the RAKE's ends */
#define STEADY_SCATTER 2.5   /* of the phase over the amplitude; noise passes it once in 25 */

enum {
    FINGERS = 2 * MCODE_ECHO_REACH + 1,
    SEGMENTS = 16,
    GRID_REACH = 8,
    POINTS = 2 * GRID_REACH + 1
};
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
        float strongest = 0;
        size_t first = FINGERS;
        size_t end = 0;
        for (size_t i = 0; i < FINGERS; i++) {
            const float snr = mcode_power(fingers[i]) / noise;
            fingers[i] = snr > 2 ? conjf(fingers[i]) * (1 - 2 / snr) / noise : 0;
            strongest = MCODE_MAX(strongest, snr);
        }
        for (size_t i = 0; i < FINGERS; i++)
            if (mcode_power(fingers[i]) * noise > WEAKEST_FINGER * strongest) {
                first = MCODE_MIN(first, i);
                end = i + 1;
            }
        if (first < end)
            detector->kernels->fir_complex(work->chips + first, fingers + first, end - first,
                                           work->combined, span);
    }
}

/* Noise scatters the segments' sums alike in both directions, and a wandering phase only in one. */
static bool is_steady(mcode_complex *sums, double radians_per_segment)
{
    mcode_complex mean = 0;
    for (size_t i = 0; i < SEGMENTS; i++)
        mean += (sums[i] *= mcode_phasor(-radians_per_segment * (double)i)) / SEGMENTS;
    double along = 0;
    double across = 0;
    for (size_t i = 0; i < SEGMENTS; i++) {
        const double complex error = (double complex)(sums[i] - mean) * conj(mean);
        along += creal(error) * creal(error);
        across += cimag(error) * cimag(error);
    }
    return across < STEADY_SCATTER * along;
}

/* Adds what is left of the carrier offset, from the whole preamble. */
static void refine_lock(const mcode_complex *chips, mcode_lock *lock)
{
    const mcode_preamble *preamble = lock->preamble;
    const size_t length = preamble->chip_count / SEGMENTS;
    mcode_complex sums[SEGMENTS];
    for (size_t i = 0; i < SEGMENTS; i++)
        sums[i] = mcode_inner_product(chips + i * length, preamble->chips + i * length, length);

    const double step = MCODE_TWO_PI / (4 * SEGMENTS); /* radians per segment */
    float magnitudes[POINTS] = {0};
    mcode_add_periodogram(sums, SEGMENTS, -step * GRID_REACH, step, POINTS, magnitudes);
    for (int point = 0; point < POINTS; point++)
        magnitudes[point] = sqrtf(magnitudes[point]);
    const float *peak = magnitudes + 1 + mcode_greatest(magnitudes + 1, POINTS - 2);
    const double radians =
        step * ((double)(peak - magnitudes - GRID_REACH) + mcode_peak_offset(peak));
    lock->frequency += radians / (double)length;
    lock->is_steady = is_steady(sums, radians);
}

/* Of the six periods in a row that hold the most chirps, the latest. */
static size_t chirp_start(const mcode_acquisition *work, const mcode_preamble *preamble,
                          size_t delay)
{
    const size_t period = preamble->period;
    unsigned present = 0; /* a bit for each period */
    for (size_t i = 0; i + 1 < MCODE_SPAN_PERIODS; i++) {
        const mcode_complex *chips = work->combined + delay + i * period;
        present |= (unsigned)(mcode_power(mcode_inner_product(chips, preamble->chips, period)) >
                              PRESENT_CHIRP * MCODE_CHIP_POWER * mcode_energy(chips, period))
                   << i;
    }
    const unsigned six = (1U << MCODE_CHIRP_PERIODS) - 1;
    size_t best = 0;
    for (size_t i = 1; i + MCODE_PREAMBLE_PERIODS < MCODE_SPAN_PERIODS; i++)
        best = __builtin_popcount(present >> i & six) >= __builtin_popcount(present >> best & six)
                   ? i
                   : best;
    return delay + best * period;
}

/* Whether the power around the sync word is far from that in the chirp's first periods. */
static bool is_sync_word_erased(const mcode_chip_ring *ring, int64_t start, size_t period)
{
    const float *scales = ring->scales[0];
    const int64_t first = (start - ring->origin + (int64_t)period) / MCODE_PIECE_CHIPS;
    const int64_t sync =
        (start - ring->origin + (int64_t)(MCODE_CHIRP_PERIODS * period)) / MCODE_PIECE_CHIPS;
    bool is_erased = false;
    for (int64_t piece = sync; piece <= sync + 1 && first >= 0; piece++) {
        const float ratio = scales[piece % MCODE_RING_PIECES] / scales[first % MCODE_RING_PIECES];
        is_erased |= ratio > ERASED_RATIO || ratio < 1 / ERASED_RATIO;
    }
    return is_erased;
}

/* A wideband burst can hide the short profile's whole sync word. The header must then tell the
 * lines apart. */
static bool guess_lock(mcode_acquisition *work, const mcode_preamble *preamble,
                       const mcode_detection *detection, const mcode_chip_ring *ring,
                       int most_lines, mcode_lock *lock)
{
    if (preamble->kind != MCODE_PACKET_BURST || preamble->scale > 1 ||
        detection->score < CLEAR_CHIRP)
        return false;
    const size_t start = chirp_start(work, preamble, detection->delay);
    const int64_t position = mcode_chip_ring_position(ring, ring->piece_count) -
                             (int64_t)(MCODE_SPAN_PERIODS * preamble->period - start);
    if (!is_sync_word_erased(ring, position, preamble->period))
        return false;
    work->guess = (mcode_lock){preamble, position, .frequency = MCODE_TWO_PI * detection->frequency,
                               .is_guess = true};
    refine_lock(work->combined + start, &work->guess);
    work->next_line = -most_lines - 1;
    work->end_line = most_lines + 1;
    return mcode_next_guess(work, lock);
}

bool mcode_next_guess(mcode_acquisition *work, mcode_lock *lock)
{
    if (work->next_line >= work->end_line)
        return false;
    *lock = work->guess;
    lock->position += work->next_line;
    lock->frequency += MCODE_TWO_PI * work->next_line++ / (double)lock->preamble->period;
    return true;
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
        return guess_lock(work, preamble, detection, ring, most_lines, lock);

    mcode_rotate(detector->kernels, chips, 0, -line * best_lines, chips, preamble->chip_count);
    *lock = (mcode_lock){
        .preamble = preamble,
        .position =
            mcode_chip_ring_position(ring, ring->piece_count) - (int64_t)(span - best_start),
        .frequency = MCODE_TWO_PI * detection->frequency + line * best_lines,
    };
    refine_lock(chips, lock);
    return true;
}
