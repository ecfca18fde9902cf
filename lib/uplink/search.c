#include "uplink/search.h"

#include "dsp/vectors.h"
#include "sync/false_alarm.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* The chance that noise passes, at one place of the chirp and for one user's code at any offset.
 * Higher finds weaker bursts; a false chirp costs the tries, and a false code a slot and its time.
 */
#define FALSE_CHIRP_RATE 1.5e-5
#define FALSE_CODE_RATE 1e-6
#define SCREENED_SHARE 0.5F /* of the threshold, from which a screened code is tried */
#define CLEARER 1.04F       /* in amplitude, from which a peak that failed is tried again */

enum {
    WINDOW = MCODE_UPLINK_WINDOW,
    CHIRP = MCODE_UPLINK_CHIRP_CHIPS,
    CODE = MCODE_UPLINK_CODE_CHIPS,
    PIECE = 256,
    PIECES = CODE / PIECE,
    LATEST_CHIRP = MCODE_UPLINK_CHIRP_STEP * (MCODE_MAX_USERS - 1),
    SAME_BURST = 64, /* chips */
    PEAK_WIDTH = 2,
};

/* A delay of a whole chip stands for the offsets within this of its own, in radians per chip. */
#define FREQUENCY_REACH (MCODE_TWO_PI / CHIRP)
enum { FINE_STEPS = 24 }; /* on each side */

typedef struct {
    float strength;
    mcode_uplink_lock lock;
} candidate;

/* Returns the chips by which the user and the offset can shift a chirp, in whole pieces. */
static int64_t slack_of(const mcode_uplink_search *search)
{
    return PIECE * (int64_t)mcode_divide_up((size_t)search->most_shift + LATEST_CHIRP + 2, PIECE);
}

bool mcode_uplink_search_init(mcode_uplink_search *search, double max_cfo, mcode_arena *arena)
{
    search->most_shift = (int64_t)ceil(max_cfo * CHIRP);
    search->chirp_threshold = mcode_noise_threshold(search->span->antennas, FALSE_CHIRP_RATE);
    search->code_threshold = mcode_noise_threshold(
        search->span->antennas, FALSE_CODE_RATE / (double)(2 * search->most_shift + 1));
    if (!mcode_fft_init(&search->fft, (size_t)2 * WINDOW, arena) ||
        !mcode_code_screen_init(&search->screen, search->codes, search->users, arena))
        return false;
    memset(search->fft.in, 0, sizeof search->spectrum);
    mcode_scale(search->codes[0].chirp, 1 / (2 * WINDOW * sqrtf(CHIRP)), search->fft.in, CHIRP);
    mcode_fft_run(&search->fft);
    memcpy(search->spectrum, search->fft.out, sizeof search->spectrum);
    return true;
}

void mcode_uplink_search_reset(mcode_uplink_search *search)
{
    search->window = -WINDOW;
    search->failed_count = 0;
    memset(search->seen_count, 0, sizeof search->seen_count);
}

void mcode_uplink_search_rewind(mcode_uplink_search *search, int64_t position)
{
    while (search->window > MCODE_MAX(position, -WINDOW))
        search->window -= WINDOW;
}

static void read_chips(mcode_uplink_search *search, int64_t first, size_t count, bool is_uncut)
{
    search->ring.origin = first;
    search->ring.piece_count = 0;
    for (size_t done = 0; done < count; done += MCODE_PIECE_CHIPS)
        mcode_chip_ring_advance(&search->ring, search->frontend, search->pulse, is_uncut);
}

static const mcode_complex *chips_at(const mcode_uplink_search *search, size_t antenna,
                                     int64_t position)
{
    return mcode_chip_ring_at(&search->ring, antenna, position - search->ring.origin);
}

/* Clips the bins that stand over the median, and restores the power of 1 for each chip. */
static void whiten(mcode_complex *bins)
{
    enum { GROUP = 32, GROUPS = 2 * WINDOW / GROUP };
    float powers[GROUPS];
    float ranked[GROUPS];
    for (size_t i = 0; i < GROUPS; i++)
        ranked[i] = powers[i] = (float)fmin(mcode_energy(bins + i * GROUP, GROUP) + 1e-9, FLT_MAX);
    const double knee = 2 * mcode_select_rank(ranked, GROUPS, GROUPS / 2);
    double total = 0;
    for (size_t i = 0; i < GROUPS; i++)
        total += fmin(powers[i], knee);
    for (size_t i = 0; i < GROUPS; i++)
        mcode_scale(bins + i * GROUP, (float)(2 * WINDOW * sqrt(fmin(knee / powers[i], 1) / total)),
                    bins + i * GROUP, GROUP);
}

/* The front end cuts strong chirps too, and with them the weak ones that sweep alongside. So that
 * is put back here. Over a whole window the chirps are white, and interference alone stands out.
 *
 * Writes the greater of the strengths on each chip, and halfway to the next. */
MCODE_CLONED static void correlate_chirp(mcode_uplink_search *search)
{
    const mcode_fft *fft = &search->fft;
    float between[WINDOW] = {0};
    memset(search->strengths, 0, sizeof search->strengths);
    const bool was_cut = mcode_frontend_can_refilter(search->frontend, search->window,
                                                     search->window + (int64_t)2 * WINDOW);
    read_chips(search, search->window, (size_t)2 * WINDOW, was_cut);
    for (size_t antenna = 0; antenna < search->span->antennas; antenna++) {
        memcpy(fft->in, chips_at(search, antenna, search->window), sizeof search->spectrum);
        mcode_fft_run(fft);
        if (was_cut)
            whiten(fft->out);
        mcode_multiply_conjugate(search->spectrum, fft->out, fft->in, (size_t)2 * WINDOW);
        mcode_fft_run(fft);
        for (size_t n = 0; n < WINDOW; n++) {
            search->strengths[n] += mcode_power(fft->out[n]);
            between[n] += mcode_power(fft->out[n] + fft->out[n + 1]) / 2;
        }
    }
    for (size_t n = 0; n < WINDOW; n++)
        search->strengths[n] = MCODE_MAX(search->strengths[n], between[n]);
}

static bool was_seen(const mcode_uplink_search *search, unsigned user, int64_t position)
{
    for (size_t i = 0; i < MCODE_MIN(search->seen_count[user], (size_t)MCODE_UPLINK_DETECTIONS);
         i++)
        if (llabs(search->seen[user][i] - position) <= SAME_BURST)
            return true;
    return false;
}

/* Correlates the code of `hypothesis`, on the chip and halfway to the next, at offsets around its
 * own. */
static void try_code(mcode_uplink_search *search, mcode_uplink_lock hypothesis, candidate *best)
{
    const size_t antennas = search->span->antennas;
    for (size_t antenna = 0; antenna < antennas; antenna++)
        mcode_rotate(search->pulse->kernels, chips_at(search, antenna, hypothesis.position + CHIRP),
                     0, -hypothesis.frequency, search->turned[antenna], CODE + 1);
    mcode_complex sums[2][MCODE_MAX_ANTENNAS * PIECES];
    for (size_t i = 0; i < antennas * PIECES; i++) {
        const size_t chip = i % PIECES * PIECE;
        mcode_complex lags[2];
        search->pulse->kernels->correlate(search->turned[i / PIECES] + chip,
                                          search->codes[hypothesis.user].period + CHIRP + chip,
                                          PIECE, lags, 2);
        sums[0][i] = lags[0];
        sums[1][i] = (lags[0] + lags[1]) * sqrtf(0.5F);
    }
    for (size_t half = 0; half < 2; half++) {
        /* No frequency adds up to more than this. */
        if (mcode_energy(sums[half], antennas * PIECES) * PIECES / CODE <= best->strength)
            continue;
        const double step = FREQUENCY_REACH / FINE_STEPS;
        float powers[2 * FINE_STEPS + 1] = {0};
        for (size_t antenna = 0; antenna < antennas; antenna++)
            mcode_add_periodogram(sums[half] + antenna * PIECES, PIECES, -FREQUENCY_REACH * PIECE,
                                  step * PIECE, MCODE_COUNT(powers), powers);
        const size_t peak = mcode_greatest(powers, MCODE_COUNT(powers));
        const double rest = step * ((double)peak - FINE_STEPS);
        const float strength = powers[peak] / CODE;
        if (strength > best->strength)
            *best = (candidate){
                strength, {hypothesis.user, hypothesis.position, hypothesis.frequency + rest}};
    }
}

/* Returns the offset at which the code of a burst is strongest, in radians per chip. */
static double likeliest_frequency(mcode_uplink_search *search, const mcode_uplink_lock *lock)
{
    const mcode_fft *fft = &search->fft;
    const int64_t reach = 2 * search->most_shift;
    float powers[2 * WINDOW] = {0};
    for (size_t antenna = 0; antenna < search->span->antennas; antenna++) {
        memset(fft->in, 0, sizeof search->spectrum);
        mcode_multiply_conjugate(chips_at(search, antenna, lock->position + CHIRP),
                                 search->codes[lock->user].period + CHIRP, fft->in, CODE);
        mcode_fft_run(fft);
        for (int64_t bin = -reach; bin <= reach; bin++)
            powers[reach + bin] += mcode_power(fft->out[bin & (2 * WINDOW - 1)]);
    }
    return FREQUENCY_REACH / 2 *
           ((double)mcode_greatest(powers, 2 * (size_t)reach + 1) - (double)reach);
}

static bool identify(mcode_uplink_search *search, int64_t peak, mcode_uplink_lock *lock)
{
    const size_t antennas = search->span->antennas;
    const mcode_complex *chips[] = {chips_at(search, 0, peak + CHIRP),
                                    chips_at(search, antennas - 1, peak + CHIRP)};
    mcode_screened_code screened[MCODE_MAX_USERS];
    mcode_code_screen_run(&search->screen, chips, antennas, search->most_shift, screened);
    candidate best = {.strength = search->code_threshold};
    for (unsigned user = 0; user < search->users; user++) {
        const int64_t shift = screened[user].shift;
        const mcode_uplink_lock hypothesis = {
            user, peak - shift - (int64_t)user * MCODE_UPLINK_CHIRP_STEP,
            FREQUENCY_REACH * (double)shift};
        if (screened[user].strength > SCREENED_SHARE * best.strength &&
            !was_seen(search, user, hypothesis.position))
            try_code(search, hypothesis, &best);
    }
    if (best.strength == search->code_threshold)
        return false;
    /* A strong code passes at a wrong offset too, when the peak was not its own. */
    mcode_uplink_lock hypothesis = best.lock;
    hypothesis.frequency = likeliest_frequency(search, &hypothesis);
    try_code(search, hypothesis, &best);
    *lock = best.lock;
    search->seen[lock->user][search->seen_count[lock->user]++ % MCODE_UPLINK_DETECTIONS] =
        lock->position;
    return true;
}

/* The amplitude by which the chips of a peak's codes have been raised. Cancelling increases it. */
static float scale_of_codes(const mcode_uplink_search *search, size_t peak)
{
    const size_t first = (size_t)slack_of(search) + peak;
    float sum = 0;
    for (size_t antenna = 0; antenna < search->span->antennas; antenna++)
        for (size_t chip = first; chip < first + CODE; chip += MCODE_PIECE_CHIPS)
            sum += search->ring.scales[antenna][chip / MCODE_PIECE_CHIPS];
    return sum;
}

/* What a cancelled chirp leaves would be tried again at each look back. */
static bool identify_if_new(mcode_uplink_search *search, size_t peak, mcode_uplink_lock *lock)
{
    const mcode_uplink_failure now = {search->window + (int64_t)peak, scale_of_codes(search, peak)};
    for (size_t i = 0; i < MCODE_MIN(search->failed_count, MCODE_COUNT(search->failed)); i++)
        if (search->failed[i].position == now.position &&
            now.scale < CLEARER * search->failed[i].scale)
            return false;
    if (identify(search, now.position, lock))
        return true;
    search->failed[search->failed_count++ % MCODE_COUNT(search->failed)] = now;
    return false;
}

static bool search_window(mcode_uplink_search *search, mcode_uplink_lock *lock)
{
    float *strengths = search->strengths;
    correlate_chirp(search);
    for (size_t tries = 0; tries < search->most_tries; tries++) {
        const size_t peak = mcode_greatest(strengths, WINDOW);
        if (!(strengths[peak] > search->chirp_threshold))
            break;
        if (tries == 0)
            read_chips(search, search->window + CHIRP - slack_of(search),
                       WINDOW + CODE + 2 * (size_t)slack_of(search), false);
        if (identify_if_new(search, peak, lock))
            return true;
        for (size_t n = peak - MCODE_MIN(peak, (size_t)PEAK_WIDTH);
             n <= peak + PEAK_WIDTH && n < WINDOW; n++)
            strengths[n] = 0;
    }
    return false;
}

bool mcode_uplink_search_next(mcode_uplink_search *search, mcode_uplink_lock *lock)
{
    for (; search->window + WINDOW + CHIRP + CODE + slack_of(search) + MCODE_MATCHED_REACH <=
           search->span->end;
         search->window += WINDOW)
        if (search_window(search, lock))
            return true;
    return false;
}
