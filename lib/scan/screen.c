#include "scan/screen.h"

#include "base/numeric.h"

#include <string.h>

#define LEAST_CHIP_RATES 1.9 /* in the band */
#define MOST_LOSS 1.3        /* of one peak here against another, as far as it is likely */

enum {
    LANES = MCODE_SCREEN_LANES,
    LEAST_OFFSETS = 9,
    MOST_BAND = 1 << 16,
    MOST_EXACT_SEARCHES = 3,
};

/* The bin that a row holds after the transform, with the lowest digit first. */
static size_t bin_of_row(size_t row, size_t length)
{
    if (length == 1)
        return 0;
    const size_t radix = mcode_log2((unsigned)length) % 2 ? 2 : 4;
    return row / (length / radix) + radix * bin_of_row(row % (length / radix), length / radix);
}

bool mcode_screen_init(mcode_screen *screen, mcode_correlator *correlator, mcode_arena *arena)
{
    const size_t offsets = 2 * (size_t)correlator->most_bins + 1;
    size_t band = 16;
    while ((double)band <
           LEAST_CHIP_RATES * (double)correlator->size / correlator->input->samples_per_chip)
        band *= 2;
    screen->correlator = correlator;
    screen->groups = mcode_divide_up(offsets, LANES);
    MCODE_TAKE(arena, screen->offsets, screen->groups * LANES);
    if (offsets < LEAST_OFFSETS || band > MOST_BAND)
        return !arena->failed;
    screen->band = band;
    screen->stride = band + screen->groups * LANES;
    MCODE_TAKE(arena, screen->spectra, 2 * correlator->windows * screen->stride);
    MCODE_TAKE(arena, screen->twiddles, band);
    MCODE_TAKE(arena, screen->is_delay, band / 2);
    MCODE_TAKE(arena, screen->rows, band);
    MCODE_TAKE(arena, screen->powers, band / 2);
    if (arena->failed)
        return false;
    const double delays =
        mcode_scan_period(correlator->input) * (double)band / (double)correlator->size;
    for (size_t i = 0; i < band; i++)
        screen->twiddles[i] = mcode_phasor(-MCODE_TWO_PI * (double)i / (double)band);
    for (size_t i = 0; i < band / 2; i++)
        screen->is_delay[i] = (double)bin_of_row(i / 2 * 4 + i % 2, band) < delays;
    return true;
}

/* The correlator's bin that lies under the screen's first. It is negative if that band is the
 * narrower one. */
static ptrdiff_t first_bin(const mcode_screen *screen)
{
    return (ptrdiff_t)(screen->correlator->band / 2) - (ptrdiff_t)(screen->band / 2);
}

void mcode_screen_load(mcode_screen *screen)
{
    mcode_correlator *correlator = screen->correlator;
    const size_t length = mcode_correlator_spectrum_length(correlator);
    mcode_correlator_load(correlator);
    for (size_t window = 0; window < correlator->windows && screen->band > 0; window++)
        for (size_t i = 0; i < screen->stride; i++) {
            const size_t bin = (size_t)(first_bin(screen) + (ptrdiff_t)i);
            const mcode_complex value =
                bin < length ? correlator->spectra[window * length + bin] : 0;
            screen->spectra[2 * window * screen->stride + i] = crealf(value);
            screen->spectra[(2 * window + 1) * screen->stride + i] = cimagf(value);
        }
}

static inline void put(mcode_screen_row *row, size_t lane, float real, float imaginary,
                       mcode_complex turn)
{
    row->real[lane] = real * crealf(turn) - imaginary * cimagf(turn);
    row->imaginary[lane] = real * cimagf(turn) + imaginary * crealf(turn);
}

static inline void halve(mcode_screen_row *restrict a, mcode_screen_row *restrict b,
                         mcode_complex turn)
{
#pragma GCC unroll 1
    for (size_t i = 0; i < LANES; i++) {
        const float real = a->real[i] - b->real[i];
        const float imaginary = a->imaginary[i] - b->imaginary[i];
        a->real[i] += b->real[i];
        a->imaginary[i] += b->imaginary[i];
        put(b, i, real, imaginary, turn);
    }
}

static inline void quarter(mcode_screen_row *restrict a, mcode_screen_row *restrict b,
                           mcode_screen_row *restrict c, mcode_screen_row *restrict d,
                           mcode_complex once, mcode_complex twice, mcode_complex thrice)
{
#pragma GCC unroll 1
    for (size_t i = 0; i < LANES; i++) {
        const float even[] = {a->real[i] + c->real[i], a->imaginary[i] + c->imaginary[i]};
        const float odd[] = {b->real[i] + d->real[i], b->imaginary[i] + d->imaginary[i]};
        const float across[] = {a->real[i] - c->real[i], a->imaginary[i] - c->imaginary[i]};
        const float turned[] = {b->imaginary[i] - d->imaginary[i], d->real[i] - b->real[i]};
        a->real[i] = even[0] + odd[0];
        a->imaginary[i] = even[1] + odd[1];
        put(b, i, across[0] + turned[0], across[1] + turned[1], once);
        put(c, i, even[0] - odd[0], even[1] - odd[1], twice);
        put(d, i, across[0] - turned[0], across[1] - turned[1], thrice);
    }
}

/* The last step, of which only the first half of the delays is wanted. */
static inline void add_powers(const mcode_screen_row *restrict rows,
                              float (*restrict powers)[LANES])
{
#pragma GCC unroll 1
    for (size_t i = 0; i < LANES; i++) {
        const float first[] = {(rows[0].real[i] + rows[2].real[i]) +
                                   (rows[1].real[i] + rows[3].real[i]),
                               (rows[0].imaginary[i] + rows[2].imaginary[i]) +
                                   (rows[1].imaginary[i] + rows[3].imaginary[i])};
        const float second[] = {
            (rows[0].real[i] - rows[2].real[i]) + (rows[1].imaginary[i] - rows[3].imaginary[i]),
            (rows[0].imaginary[i] - rows[2].imaginary[i]) + (rows[3].real[i] - rows[1].real[i])};
        powers[0][i] += first[0] * first[0] + first[1] * first[1];
        powers[1][i] += second[0] * second[0] + second[1] * second[1];
    }
}

/* Decimation in frequency, depth first so that the shorter transforms stay in the cache. */
static inline void transform(const mcode_screen *screen)
{
    const mcode_complex *twiddles = screen->twiddles;
    const size_t band = screen->band;
    const size_t longest = mcode_log2((unsigned)band) % 2 ? band / 2 : band;
    for (size_t n = 0; n < band - longest; n++)
        halve(screen->rows + n, screen->rows + longest + n, twiddles[n]);
    for (size_t first = 0; first < band; first += 16) {
        mcode_screen_row *rows = screen->rows + first;
        for (size_t length = longest, step = band / longest; length > 4; length /= 4, step *= 4)
            for (size_t n = 0, span = length / 4; n < span && !(first & (length - 1)); n++)
                quarter(rows + n, rows + n + span, rows + n + 2 * span, rows + n + 3 * span,
                        twiddles[n * step], twiddles[2 * n * step], twiddles[3 * n * step]);
        for (size_t n = 0; n < 16; n += 4)
            add_powers(rows + n, screen->powers + (first + n) / 2);
    }
}

static inline void multiply(const float *restrict real, const float *restrict imaginary,
                            mcode_complex replica, mcode_screen_row *restrict row)
{
#pragma GCC unroll 1
    for (size_t i = 0; i < LANES; i++)
        put(row, i, real[i], -imaginary[i], replica);
}

/* Fills in a group's `offsets`, for the code that the correlator has. */
MCODE_CLONED static void measure_group(const mcode_screen *screen, size_t group)
{
    const mcode_correlator *correlator = screen->correlator;
    memset(screen->powers, 0, screen->band / 2 * sizeof *screen->powers);
    for (size_t window = 0; window < correlator->windows; window++) {
        const float *real = screen->spectra + 2 * window * screen->stride + group * LANES;
        for (size_t i = 0, bin = (size_t)first_bin(screen); i < screen->band; i++, bin++)
            multiply(real + i, real + screen->stride + i,
                     bin < correlator->band ? correlator->replica[bin] : 0, screen->rows + i);
        transform(screen);
    }
    float peaks[LANES] = {0};
    double sums[LANES] = {0};
    double squares[LANES] = {0};
    double delays = 0;
    for (size_t row = 0; row < screen->band / 2; row++) {
        if (!screen->is_delay[row])
            continue;
        delays++;
#pragma GCC unroll 1
        for (size_t i = 0; i < LANES; i++) {
            const float power = screen->powers[row][i];
            peaks[i] = MCODE_MAX(power, peaks[i]);
            sums[i] += power;
            squares[i] += (double)power * power;
        }
    }
    for (size_t i = 0; i < LANES; i++)
        screen->offsets[group * LANES + i] =
            (mcode_offset_powers){peaks[i], 0, sums[i] / delays, squares[i] / delays};
}

static size_t offset_count(const mcode_screen *screen)
{
    return 2 * (size_t)screen->correlator->most_bins + 1;
}

static double excess_of(const mcode_offset_powers *offset)
{
    return offset->peak - offset->mean;
}

/* Returns the mean of the offsets that it measured. The others are left at 0. */
static double measure_likely_groups(mcode_screen *screen, float *excesses)
{
    double best = 0;
    double sum = 0;
    size_t count = 0;
    memset(screen->offsets, 0, screen->groups * LANES * sizeof *screen->offsets);
    for (size_t turn = 0; turn < screen->groups; turn++) {
        size_t group = SIZE_MAX;
        for (size_t g = 0; g < screen->groups; g++)
            if (screen->offsets[g * LANES].mean == 0 &&
                (group == SIZE_MAX || excesses[g] > excesses[group]))
                group = g;
        if (excesses[group] < best)
            break;
        measure_group(screen, group);
        excesses[group] = 0;
        for (size_t i = group * LANES; i < MCODE_MIN((group + 1) * LANES, offset_count(screen));
             i++, count++) {
            excesses[group] = fmaxf(excesses[group], (float)excess_of(&screen->offsets[i]));
            sum += screen->offsets[i].mean;
        }
        best = fmax(best, excesses[group]);
    }
    return sum / (double)count;
}

mcode_code_signal mcode_screen_search(mcode_screen *screen, const mcode_complex *code,
                                      float *excesses)
{
    mcode_correlator *correlator = screen->correlator;
    if (screen->band == 0)
        return mcode_correlator_search(correlator, code);
    mcode_correlator_set_code(correlator, code);
    const double mean = measure_likely_groups(screen, excesses);
    mcode_code_signal best = {.code = code};
    double overall = 0;
    double least = 0;
    for (int i = 0; i < MOST_EXACT_SEARCHES; i++) {
        mcode_offset_powers *top = screen->offsets;
        for (mcode_offset_powers *other = top; other < screen->offsets + offset_count(screen);
             other++)
            top = excess_of(other) > excess_of(top) ? other : top;
        if (!(excess_of(top) > least))
            break;
        const double exact_mean = mcode_correlator_try_offset(
            correlator, (int)(top - screen->offsets) - correlator->most_bins, &best);
        overall = i == 0 ? mean * exact_mean / top->mean : overall;
        least = fmax(least, excess_of(top) / MOST_LOSS);
        top->peak = 0;
    }
    best.floor = fmax(best.floor, overall);
    return best;
}

/* A signal lies within the narrower band, and so does the steady part. Noise does not. */
mcode_correlation_floor mcode_screen_floor(mcode_screen *screen, const mcode_complex *code)
{
    mcode_correlator *correlator = screen->correlator;
    mcode_correlator_set_code(correlator, code);
    if (screen->band == 0) {
        for (int bin = -correlator->most_bins; bin <= correlator->most_bins; bin++)
            screen->offsets[bin + correlator->most_bins] =
                mcode_correlator_measure_offset(correlator, bin);
        return mcode_floor_of_offsets(correlator, screen->offsets);
    }
    for (size_t group = 0; group < screen->groups; group++)
        measure_group(screen, group);
    mcode_correlation_floor floor = mcode_floor_of_offsets(correlator, screen->offsets);
    floor.mean *= mcode_correlator_try_offset(correlator, 0, &(mcode_code_signal){0}) /
                  (screen->offsets[correlator->most_bins].mean + 1e-300);
    floor.steady = fmin(floor.steady, floor.mean);
    return floor;
}
