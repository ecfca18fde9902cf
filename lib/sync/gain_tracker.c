#include "sync/gain_tracker.h"

#include "base/numeric.h"

#include <string.h>

#define MEMORY 0.97    /* of the likelihoods, from block to block */
#define SCEPTICISM 1.5 /* nats that each faster guess must win by */

static const double radians_per_block[MCODE_DOPPLER_GUESSES] = {0.002, 0.02, 0.06, 0.18, 0.5};

/* Jakes' spectrum has a mean square acceleration of 3/8 w^4, which lasts for about 1/w. */
static mcode_wander wander_of(const mcode_gain_tracker *tracker, size_t guess, size_t antenna,
                              size_t path)
{
    const double rate = radians_per_block[guess];
    return (mcode_wander){.slope = 0.4 * rate * rate * rate * tracker->power[antenna][path]};
}

static mcode_trend first_trend(const mcode_gain_tracker *tracker, size_t guess, size_t antenna,
                               size_t path)
{
    const double rate = radians_per_block[guess];
    const double power = tracker->power[antenna][path];
    return (mcode_trend){.level_variance = power, .slope_variance = 0.5 * rate * rate * power};
}

/* A component that is weak now may be in a fade, so it is credited with some of the mean. */
static void estimate_powers(mcode_gain_tracker *tracker, const mcode_components *run, size_t count)
{
    const size_t paths = tracker->basis.count;
    for (size_t antenna = 0; antenna < tracker->antennas; antenna++) {
        float *power = tracker->power[antenna];
        float mean = 1e-12F;
        for (size_t path = 0; path < paths; path++) {
            power[path] = 0;
            for (size_t i = 0; i < count; i++)
                power[path] += mcode_power(run[i].value[antenna][path]) / (float)count;
            mean += power[path] / (float)paths;
        }
        for (size_t path = 0; path < paths; path++)
            power[path] = 0.7F * power[path] + 0.3F * mean;
    }
}

void mcode_gain_tracker_update(mcode_gain_tracker *tracker, const mcode_components *measured)
{
    tracker->best = 0;
    for (size_t guess = 0; guess < MCODE_DOPPLER_GUESSES; guess++) {
        double likelihood = MEMORY * tracker->likelihood[guess];
        for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
            for (size_t path = 0; path < tracker->basis.count; path++) {
                mcode_trend *trend = &tracker->trends[guess][antenna][path];
                const mcode_complex value = measured->value[antenna][path];
                mcode_trend_step(trend, wander_of(tracker, guess, antenna, path));
                likelihood += mcode_trend_likelihood(trend, value, measured->variance[antenna]);
                mcode_trend_update(trend, value, measured->variance[antenna]);
            }
        tracker->likelihood[guess] = likelihood;
        if (!tracker->still && likelihood - tracker->likelihood[tracker->best] >
                                   SCEPTICISM * (double)(guess - tracker->best))
            tracker->best = guess;
    }
}

static void smooth_component(const mcode_gain_tracker *tracker, size_t antenna, size_t path,
                             mcode_components *run, size_t count, mcode_trend *scratch)
{
    const mcode_wander wander = wander_of(tracker, tracker->best, antenna, path);
    mcode_trend trend = first_trend(tracker, tracker->best, antenna, path);
    for (size_t i = 0; i < count; i++) {
        mcode_trend_step(&trend, wander);
        mcode_trend_update(&trend, run[i].value[antenna][path], run[i].variance[antenna]);
        scratch[i] = trend;
    }
    mcode_trend_smooth(scratch, count, wander);
    for (size_t i = 0; i < count; i++)
        run[i].value[antenna][path] = (mcode_complex)scratch[i].level;
}

void mcode_gain_tracker_smooth(mcode_gain_tracker *tracker, mcode_components *run, size_t count,
                               mcode_trend *scratch)
{
    estimate_powers(tracker, run, count);
    for (size_t guess = 0; guess < MCODE_DOPPLER_GUESSES; guess++) {
        tracker->likelihood[guess] = 0;
        for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
            for (size_t path = 0; path < tracker->basis.count; path++)
                tracker->trends[guess][antenna][path] = first_trend(tracker, guess, antenna, path);
    }
    for (size_t i = 0; i < count; i++)
        mcode_gain_tracker_update(tracker, &run[i]);
    for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
        for (size_t path = 0; path < tracker->basis.count; path++)
            smooth_component(tracker, antenna, path, run, count, scratch);
}

void mcode_gain_tracker_paths(const mcode_gain_tracker *tracker, const mcode_components *components,
                              mcode_paths *paths)
{
    paths->count = tracker->basis.count;
    memcpy(paths->delay, tracker->basis.delay, sizeof paths->delay);
    for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
        mcode_path_basis_gains(&tracker->basis, components->value[antenna], paths->gain[antenna]);
}

void mcode_gain_tracker_predict(const mcode_gain_tracker *tracker, size_t blocks_ahead,
                                mcode_paths *paths)
{
    mcode_components predicted;
    for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
        for (size_t path = 0; path < tracker->basis.count; path++) {
            const mcode_trend *trend = &tracker->trends[tracker->best][antenna][path];
            predicted.value[antenna][path] =
                (mcode_complex)(trend->level + (double)blocks_ahead * trend->slope);
        }
    mcode_gain_tracker_paths(tracker, &predicted, paths);
}

double mcode_gain_tracker_coherence(const mcode_gain_tracker *tracker)
{
    return 1.5 / radians_per_block[tracker->best];
}
