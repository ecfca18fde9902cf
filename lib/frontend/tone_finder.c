#include "frontend/tone_finder.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

/* Of the power, in one bin. A weaker tone costs up to 0.4 dB, and a lower limit would take the
 * signal's own peaks for tones. */
#define LEAST_SHARE 0.025F
/* Over the bins beside it. Lower would take a slow chirp for a tone, and higher would miss a
 * tone on a strong signal. */
#define LEAST_PROMINENCE 25

enum { SIZE = MCODE_TONE_WINDOW, LOBE = 3, SIDE = 16 };

bool mcode_tone_finder_init(mcode_tone_finder *finder, mcode_arena *arena)
{
    for (size_t n = 0; n < SIZE; n++) /* Hann's, scaled so that all bins add up to about 1 */
        finder->taper[n] =
            (float)(pow(sin(MCODE_TWO_PI / 2 * ((double)n + 0.5) / SIZE), 2) / sqrt(0.375 * SIZE));
    finder->kernels = mcode_select_kernels();
    return mcode_fft_init(&finder->fft, SIZE, arena);
}

/* Returns false if no bin is strong enough to matter. */
static bool measure_powers(mcode_tone_finder *finder, const mcode_complex *window)
{
    mcode_complex *level = finder->level;
    const mcode_complex mean = mcode_sum(window, SIZE) / SIZE;
    for (size_t n = 0; n < SIZE; n++)
        level[n] = window[n] - mean;
    const double energy = mcode_energy(level, SIZE);
    /* Beside a far greater DC, what is left is rounding. */
    if (!(energy > 1e-70 + 1e-9 * SIZE * pow(cabs(mean), 2) && energy < 1e70))
        return false;
    const float scale = (float)(1 / sqrt(energy));
    for (size_t n = 0; n < SIZE; n++) {
        level[n] *= scale;
        finder->fft.in[n] = level[n] * finder->taper[n];
    }
    mcode_fft_run(&finder->fft);
    int strong_bins = 0;
    for (size_t bin = 0; bin < SIZE; bin++) {
        finder->powers[bin] = mcode_power(finder->fft.out[bin]);
        strong_bins += finder->powers[bin] > LEAST_SHARE;
    }
    return strong_bins > 0;
}

static float power_at(const mcode_tone_finder *finder, int bin)
{
    return finder->powers[(bin + SIZE) % SIZE];
}

/* Most of the bins on that side are far weaker. Some may be another tone's. */
static bool stands_out(const mcode_tone_finder *finder, int bin, int direction)
{
    int weak_bins = 0;
    for (int distance = LOBE + 1; distance <= LOBE + SIDE; distance++)
        weak_bins +=
            LEAST_PROMINENCE * power_at(finder, bin + direction * distance) < power_at(finder, bin);
    return 2 * weak_bins > SIDE;
}

static bool is_peak(const mcode_tone_finder *finder, int bin)
{
    const float power = power_at(finder, bin);
    return power > LEAST_SHARE && power >= power_at(finder, bin - 1) &&
           power > power_at(finder, bin + 1) && stands_out(finder, bin, -1) &&
           stands_out(finder, bin, 1);
}

/* Each quarter of the window holds its part, as it would not of a passing chirp. */
static bool is_steady(mcode_tone_finder *finder, double frequency)
{
    enum { PARTS = 4, PART = SIZE / PARTS };
    mcode_complex *turned = finder->fft.out;
    mcode_rotate(finder->kernels, finder->level, 0, -frequency, turned, SIZE);
    const mcode_complex whole = mcode_sum(turned, SIZE);
    for (size_t part = 0; part < PARTS; part++)
        if (crealf(mcode_sum(turned + part * PART, PART) * conjf(whole)) <
            mcode_power(whole) / (2 * PARTS))
            return false;
    return true;
}

/* Exact for a lone tone under Hann's taper. */
static double frequency_at(const mcode_tone_finder *finder, int bin)
{
    const double below = sqrtf(power_at(finder, bin - 1));
    const double above = sqrtf(power_at(finder, bin + 1));
    const double offset = 2 * (above - below) / (below + 2 * sqrtf(power_at(finder, bin)) + above);
    return remainder(MCODE_TWO_PI * (bin + offset) / SIZE, MCODE_TWO_PI);
}

size_t mcode_find_tones(mcode_tone_finder *finder, const mcode_complex *window,
                        double frequencies[MCODE_MOST_TONES])
{
    if (!measure_powers(finder, window))
        return 0;
    size_t count = 0;
    for (float ceiling = INFINITY; count < MCODE_MOST_TONES;) {
        int best = 0;
        for (int bin = 1; bin < SIZE; bin++)
            if (finder->powers[bin] < ceiling && is_peak(finder, bin) &&
                (best == 0 || finder->powers[bin] > finder->powers[best]))
                best = bin;
        if (best == 0)
            break;
        ceiling = finder->powers[best];
        frequencies[count] = frequency_at(finder, best);
        count += is_steady(finder, frequencies[count]);
    }
    return count;
}
