#include "frontend/peak_limiter.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"

/* Between the points at which it is measured, the envelope's power can rise by this ratio. */
#define UNSEEN_RISE 1.02
/* It is clipped at this share of the limit, and the clipped part is taken off up to this many
 * times. Both end the rounds sooner, and add distortion. */
#define CLIPPED_SHARE 0.97
#define MOST_STEP_SIZE 3.0

enum { PHASES = 8, PIECE = 256, TAIL = MCODE_SHAPER_TAPS - 1, MOST_ROUNDS = 200 };

typedef struct {
    const mcode_kernels *kernels;
    float taps[PHASES][MCODE_SHAPER_TAPS];
    float reversed[PHASES][MCODE_SHAPER_TAPS];
} pulse_phases;

bool mcode_check_peak(double peak_db, mcode_error *error)
{
    return peak_db == 0 ||
           mcode_check_range("peak_db", peak_db, MCODE_LEAST_PEAK_DB, MCODE_MOST_PEAK_DB, error);
}

/* Replaces each sample with what it has over the level, times `factor`. Returns the peak power. */
MCODE_CLONED static float take_excess(mcode_complex *samples, size_t count, float level,
                                      float factor)
{
    float powers[PIECE];
    for (size_t n = 0; n < count; n++) {
        powers[n] = mcode_power(samples[n]);
        samples[n] *= factor * (1 - sqrtf(level / MCODE_MAX(powers[n], level)));
    }
    return mcode_greatest_value(powers, count);
}

/* Corrects each piece whose power passes `limit`. Returns the peak power from before that. */
static float run_round(const pulse_phases *pulse, mcode_complex *chips, size_t chip_count,
                       float limit, float step_size)
{
    float highest = 0;
    for (size_t first = 0; first < chip_count + TAIL; first += PIECE) {
        const size_t count = MCODE_MIN(chip_count + TAIL - first, (size_t)PIECE);
        mcode_complex excess[PHASES][TAIL + PIECE + TAIL] = {0};
        float peak = 0;
        for (size_t phase = 0; phase < PHASES; phase++) {
            mcode_complex *samples = excess[phase] + TAIL;
            pulse->kernels->fir_real(chips + first - TAIL, pulse->taps[phase], MCODE_SHAPER_TAPS,
                                     samples, count);
            peak = fmaxf(peak, take_excess(samples, count, (float)CLIPPED_SHARE * limit,
                                           -step_size / PHASES));
        }
        const size_t skipped = first > 0 ? 0 : TAIL;
        const size_t end = MCODE_MIN(count + TAIL, chip_count + TAIL - first);
        for (size_t phase = 0; phase < PHASES && peak > limit; phase++)
            pulse->kernels->fir_real(excess[phase] + skipped, pulse->reversed[phase],
                                     MCODE_SHAPER_TAPS, chips + first + skipped - TAIL,
                                     end - skipped);
        highest = fmaxf(highest, peak);
    }
    return highest;
}

double mcode_limit_peaks(mcode_burst_sampler *burst, size_t chip_count, double peak_db,
                         double amplitude)
{
    if (peak_db == 0)
        return 1;
    pulse_phases pulse = {.kernels = mcode_select_kernels()};
    for (int phase = 0; phase < PHASES; phase++)
        for (int k = 0; k < MCODE_SHAPER_TAPS; k++)
            pulse.taps[phase][k] = pulse.reversed[phase][TAIL - k] =
                (float)mcode_chip_pulse(MCODE_PULSE_REACH - 1 - k + (double)phase / PHASES);
    const double ratio = mcode_from_db(peak_db);
    const double first_mean = mcode_energy(burst->chips, chip_count) / (double)chip_count;
    double mean = first_mean;
    double peak = 0;
    int round = 0;
    for (; round <= MOST_ROUNDS; round++) {
        const float limit = round < MOST_ROUNDS ? (float)(ratio * mean / UNSEEN_RISE) : INFINITY;
        peak = run_round(&pulse, burst->chips, chip_count, limit,
                         (float)fmin(1 + 0.5 * round, MOST_STEP_SIZE));
        if (peak <= limit)
            break;
        mean = mcode_energy(burst->chips, chip_count) / (double)chip_count;
    }
    /* Chips that needed no change keep their bound at the level that they had. */
    const double gain =
        fmax(amplitude / (burst->gain * sqrt(fmax(ratio * mean, UNSEEN_RISE * peak))), round == 0);
    mcode_scale(burst->chips, (float)gain, burst->chips, chip_count);
    return gain * sqrt(mean / first_mean);
}
