#include "sync/path_finder.h"

#include "dsp/vectors.h"
#include "sync/false_alarm.h"

#include <string.h>

/* At each delay. Higher finds weaker paths, and each false one adds noise to the RAKE. */
#define FALSE_PATH_RATE 2e-4
/* Of the strongest path's power. Lower lets the uplink cancel deeper, and spends paths on the
 * pulse's own misfit. */
#define WEAKEST_SHARE 5e-5F
/* All paths are fitted again whenever the next is this much weaker. Nearer to 1 is slower, and
 * further from it leaves false paths beside ill-placed ones. */
#define TIER_STEP 0.1F

enum { GRID = 4 * MCODE_ECHO_REACH + 1, MAX_SWEEPS = 12 };

void mcode_path_finder_init(mcode_path_finder *finder, const mcode_pulse *pulse)
{
    finder->pulse = pulse;
    finder->reach = MCODE_ECHO_REACH;
    for (size_t count = 1; count <= MCODE_MAX_SNAPSHOTS; count++)
        finder->threshold[count] = mcode_noise_threshold(count, FALSE_PATH_RATE);
}

/* The half-chip delay with the most unexplained power. */
MCODE_CLONED static float strongest_delay(const mcode_path_finder *finder, float *power)
{
    const mcode_polyphase *shape = &finder->pulse->shape;
    const size_t first = (size_t)2 * (MCODE_RESPONSE_REACH - MCODE_ECHO_REACH) - shape->before;
    float profile[GRID] = {0};
    for (size_t s = 0; s < finder->snapshot_count; s++) {
        mcode_complex matched[GRID] = {0};
        finder->pulse->kernels->fir_real(finder->snapshots[s] + first, shape->taps, shape->length,
                                         matched, GRID);
        for (size_t i = 0; i < GRID; i++)
            profile[i] += mcode_power(matched[i]);
    }
    const size_t earliest = GRID / 2 - 2 * finder->reach;
    size_t best = earliest + mcode_greatest(profile + earliest, 4 * finder->reach + 1);
    best = profile[best] > 0 ? best : GRID / 2;
    *power = profile[best];
    return 0.5F * (float)best - MCODE_ECHO_REACH;
}

/* One Newton step in a path's delay, and new gains. Returns about how much power that explained. */
static float refit_path(mcode_path_finder *finder, size_t path)
{
    const mcode_pulse *pulse = finder->pulse;
    float delay = finder->delay[path];
    mcode_complex *gains = finder->gain[path];
    float gradient = 0;
    float curvature = 1e-20F;
    for (size_t s = 0; s < finder->snapshot_count; s++) {
        mcode_complex *snapshot = finder->snapshots[s];
        gradient +=
            crealf(conjf(gains[s]) * mcode_response_project(&pulse->slope, delay, snapshot));
        curvature += mcode_power(gains[s]) * pulse->slope_energy;
        mcode_response_add(&pulse->shape, delay, gains[s], snapshot);
    }
    const float step = MCODE_CLAMP(gradient / curvature, -0.25F, 0.25F);
    delay = MCODE_CLAMP(delay + step, -MCODE_ECHO_REACH, MCODE_ECHO_REACH);
    float explained = step * gradient;
    for (size_t s = 0; s < finder->snapshot_count; s++) {
        const mcode_complex gain =
            mcode_response_project(&pulse->shape, delay, finder->snapshots[s]);
        explained += mcode_power(gain - gains[s]);
        gains[s] = gain;
        mcode_response_add(&pulse->shape, delay, -gain, finder->snapshots[s]);
    }
    finder->delay[path] = delay;
    return explained;
}

static void add_path(mcode_path_finder *finder, float delay)
{
    const size_t added = finder->path_count++;
    finder->delay[added] = delay;
    memset(finder->gain[added], 0, sizeof finder->gain[added]);
    for (int step = 0; step < 3; step++)
        refit_path(finder, added);
}

static void refit_all_paths(mcode_path_finder *finder, float least_gain)
{
    float explained = INFINITY;
    for (size_t sweep = 0; sweep < MAX_SWEEPS && explained > least_gain; sweep++) {
        explained = 0;
        for (size_t path = finder->path_count; path-- > 0;)
            explained += refit_path(finder, path);
    }
}

void mcode_path_finder_run(mcode_path_finder *finder)
{
    float power;
    float delay = strongest_delay(finder, &power);
    const float least_power =
        MCODE_MAX(finder->threshold[finder->snapshot_count], WEAKEST_SHARE * power);
    float tier = power;
    finder->path_count = 0;
    do {
        add_path(finder, delay);
        delay = strongest_delay(finder, &power);
        /* Paths that moved while one of like strength was missing would settle in wrong places. */
        if (power < MCODE_MAX(TIER_STEP * tier, least_power)) {
            refit_all_paths(finder, 0.02F * MCODE_MAX(power, least_power));
            delay = strongest_delay(finder, &power);
            tier = power;
        }
    } while (power > least_power && finder->path_count < MCODE_MAX_PATHS);
}
