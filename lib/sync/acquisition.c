#include "sync/acquisition.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <float.h>
#include <string.h>

/* For each false detection. Higher finds weaker bursts, and spends time on more headers, whose
 * check catches these. */
#define FALSE_LOCK_RATE 5e-3
#define CLEAR_NATS 8.0 /* A clear lock passes that test by this much. */

/* For a lock without a sync word: the detection's score, a period's SNR, and the change in
 * amplitude. Less saves more bursts, and spends a header for each line on a false one. */
#define CLEAR_CHIRP 1.8F
#define PRESENT_CHIRP 6
#define ERASED_RATIO 1.4F
#define MISPLACED_NATS                                                                             \
    3.0F /* A start that the chirp speaks against may be right, as in a fade.                      \
          */
/* A drift may have moved the carrier by this many lines between the chirp and the sync word. That
 * is taken as less likely than no drift by these nats. */
#define DRIFTED_LINES 0.375
#define DRIFTED_NATS 2.0
#define WEAKEST_FINGER 0.02F /* of the strongest one's power, for those at the RAKE's ends */
#define STEADY_SCATTER 2.5   /* of the phase over the amplitude; noise passes it once in 25 */

enum {
    FINGERS = 2 * MCODE_ECHO_REACH + 1,
    STARTS = MCODE_SPAN_PERIODS - MCODE_PREAMBLE_PERIODS + 3, /* with one before and one after */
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
    memset(work->combined, 0, (span + 1) * sizeof(mcode_complex));
    memset(work->chips, 0, MCODE_ECHO_REACH * sizeof *chips);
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

/* Writes each period's SNR of the chirp, but no more than shows that it is there. Period 0 is the
 * one before that which starts at `delay`. */
static void measure_periods(const mcode_acquisition *work, const mcode_preamble *preamble,
                            size_t delay, float *snr)
{
    const size_t period = preamble->period;
    snr[0] = 0;
    for (size_t i = 1; i < MCODE_SPAN_PERIODS; i++) {
        const mcode_complex *chips = work->combined + delay + (i - 1) * period;
        const double noise = MCODE_CHIP_POWER * mcode_energy(chips, period) + FLT_MIN;
        snr[i] =
            (float)fmin(mcode_power(mcode_inner_product(chips, preamble->chips, period)) / noise,
                        PRESENT_CHIRP);
    }
}

/* Writes how likely the burst is to start in each of those periods, in nats against the likeliest,
 * from which six hold the most chirps. */
static void weigh_starts(const mcode_acquisition *work, const mcode_preamble *preamble,
                         size_t delay, float *nats)
{
    float snr[MCODE_SPAN_PERIODS];
    measure_periods(work, preamble, delay, snr);
    for (size_t start = 0; start < STARTS; start++)
        nats[start] = MCODE_CHIRP_PERIODS * mcode_mean(snr + start, MCODE_CHIRP_PERIODS);
    const float most = mcode_greatest_value(nats, STARTS);
    for (size_t start = 0; start < STARTS; start++)
        nats[start] = fmaxf(nats[start] - most, -MISPLACED_NATS);
}

/* Of the likeliest starts, the latest. */
static size_t chirp_start(const float *nats, size_t period, size_t delay)
{
    size_t best = 1;
    for (size_t start = 2; start + 2 < STARTS; start++)
        best = nats[start] >= nats[best] ? start : best;
    return delay + (best - 1) * period;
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
                       int most_lines, const float *start_nats, mcode_lock *lock)
{
    if (preamble->kind != MCODE_PACKET_BURST || preamble->scale > 1 ||
        detection->score < CLEAR_CHIRP)
        return false;
    const size_t start = chirp_start(start_nats, preamble->period, detection->delay);
    const int64_t position = mcode_chip_ring_position(ring, ring->piece_count) -
                             (int64_t)(MCODE_SPAN_PERIODS * preamble->period - start);
    if (!is_sync_word_erased(ring, position, preamble->period))
        return false;
    work->guess = (mcode_lock){preamble, position, .frequency = MCODE_TWO_PI * detection->frequency,
                               .is_guess = true};
    refine_lock(work->combined + start, &work->guess);
    work->next_guess = 0;
    work->guess_count = 2 * (most_lines + 1);
    return mcode_next_guess(work, lock);
}

bool mcode_next_guess(mcode_acquisition *work, mcode_lock *lock)
{
    if (work->next_guess >= work->guess_count)
        return false;
    const int number = work->next_guess++; /* The smallest offsets come first. */
    const int lines = number % 2 ? -(number + 1) / 2 : number / 2;
    *lock = work->guess;
    lock->position += lines;
    lock->frequency += MCODE_TWO_PI * lines / (double)lock->preamble->period;
    return true;
}

/* Writes `periods` periods of chips, times the conjugate of the chirp that starts at `delay`. */
static void dechirp(const mcode_preamble *preamble, const mcode_complex *chips, size_t periods,
                    size_t delay, mcode_complex *out)
{
    const size_t period = preamble->period;
    for (size_t first = 0; first < periods * period; first += period)
        mcode_multiply_conjugate(chips + first, preamble->chips + (-delay & (period - 1)),
                                 out + first, period);
}

/* Where a sync word is looked for, and the best match so far. */
typedef struct {
    const mcode_preamble *preamble;
    size_t delay;
    int most_lines;
    float start_nats[STARTS];
    float noise; /* This is a match's mean power by chance. */

    float nats; /* This is the match's power over that, plus `prior`. */
    float prior;
    size_t start;
    int lines;
    double hypotheses; /* Each counts by its likelihood beforehand. */
} sync_word_search;

static void pick_match(sync_word_search *search, const mcode_complex *matches)
{
    const int64_t period = (int64_t)search->preamble->period;
    const int64_t last = (MCODE_SPAN_PERIODS - MCODE_PREAMBLE_PERIODS) * period -
                         (int64_t)search->preamble->most_slip;
    for (int64_t number = 0; number < STARTS; number++) {
        const int64_t middle = (int64_t)search->delay + (number - 1) * period;
        const int64_t from = MCODE_MAX(middle - search->most_lines - 1, 0);
        const int64_t to = MCODE_MIN(middle + search->most_lines, last);
        const float prior = search->start_nats[number];
        search->hypotheses += (double)MCODE_MAX(to + 1 - from, 0) * expf(prior);
        for (int64_t start = from; start <= to; start++) {
            const float nats = mcode_power(matches[start]) / search->noise + prior;
            if (nats > search->nats) {
                search->nats = nats;
                search->prior = prior;
                search->start = (size_t)start;
                search->lines = (int)(start - middle);
            }
        }
    }
}

/* Each line more of offset moves the sync word by a chip. With the chirp taken out of both, that
 * offset cancels, as in Bluestein's algorithm, so one correlation tries all lines and periods. The
 * carrier is taken to have moved by `drifted` lines. Returns by how many nats the best match
 * passes. */
static double find_sync_word(mcode_acquisition *work, const mcode_kernels *kernels,
                             sync_word_search *search, double drifted)
{
    const mcode_preamble *preamble = search->preamble;
    const mcode_fft *fft = &work->ffts[preamble->profile];
    const size_t sync_start = MCODE_CHIRP_PERIODS * preamble->period;
    const size_t sync_length = MCODE_SYNC_PERIODS * preamble->period;
    const size_t length = MCODE_SYNC_SPAN_PERIODS * preamble->period;
    mcode_complex *word = work->spectra[0];
    memset(fft->in, 0, length * sizeof *fft->in);
    dechirp(preamble, preamble->chips + sync_start, MCODE_SYNC_PERIODS, 0, fft->in);
    mcode_rotate(kernels, fft->in, 0, MCODE_TWO_PI * drifted / (double)preamble->period, fft->in,
                 sync_length);
    mcode_fft_run(fft);
    mcode_scale(fft->out, 1 / (MCODE_CHIP_POWER * (float)length), word, length);
    search->nats = -INFINITY;
    search->hypotheses = 0;
    for (size_t late = 0; late <= 2 * preamble->most_slip; late++) {
        dechirp(preamble, work->combined + sync_start + late - preamble->most_slip,
                MCODE_SYNC_SPAN_PERIODS, search->delay, fft->in);
        mcode_fft_run(fft);
        mcode_multiply_conjugate(word, fft->out, fft->in, length);
        mcode_fft_run(fft);
        pick_match(search, fft->out);
    }
    /* The match is judged against the power of its own chips. */
    const double noise =
        MCODE_CHIP_POWER * mcode_energy(work->combined + search->start + sync_start, sync_length);
    return (search->nats - search->prior) * search->noise / noise + search->prior -
           log(search->hypotheses / FALSE_LOCK_RATE) - (drifted != 0 ? DRIFTED_NATS : 0);
}

bool mcode_acquire(mcode_acquisition *work, const mcode_chirp_detector *detector,
                   const mcode_detection *detection, const mcode_chip_ring *ring, double max_cfo,
                   mcode_lock *lock)
{
    static const double drifts[] = {0, DRIFTED_LINES, -DRIFTED_LINES};
    const mcode_preamble *preamble = detector->preamble;
    const size_t period = preamble->period;
    const size_t span = MCODE_SPAN_PERIODS * period;
    const double line = MCODE_TWO_PI / (double)period;
    combine(work, detector, detection, ring);
    sync_word_search search = {
        preamble, detection->delay, (int)(MCODE_CFO_MARGIN * max_cfo * (double)period),
        .noise = (float)(MCODE_CHIP_POWER * MCODE_SYNC_PERIODS / MCODE_SPAN_PERIODS *
                         mcode_energy(work->combined, span)) +
                 FLT_MIN};
    weigh_starts(work, preamble, detection->delay, search.start_nats);
    double nats = -INFINITY;
    for (size_t i = 0; i < (preamble->scale > 1 ? MCODE_COUNT(drifts) : 1) && !(nats > 0); i++)
        nats = find_sync_word(work, detector->kernels, &search, drifts[i]);
    if (!(nats > 0))
        return guess_lock(work, preamble, detection, ring, search.most_lines, search.start_nats,
                          lock);

    mcode_complex *chips = work->combined + search.start;
    mcode_rotate(detector->kernels, chips, 0, -line * search.lines, chips, preamble->chip_count);
    *lock = (mcode_lock){
        .preamble = preamble,
        .position =
            mcode_chip_ring_position(ring, ring->piece_count) - (int64_t)(span - search.start),
        .frequency = MCODE_TWO_PI * detection->frequency + line * search.lines,
        .is_clear = nats > CLEAR_NATS,
    };
    refine_lock(chips, lock);
    return true;
}
