#include "sync/gain_tracker.h"

#include "base/numeric.h"

#include <string.h>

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
            power[path] = mcode_shrunk_power(power[path], mean);
    }
}

void mcode_gain_tracker_update(mcode_gain_tracker *tracker, const mcode_components *measured)
{
    for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
        for (size_t path = 0; path < tracker->basis.count; path++)
            mcode_fading_gain_update(&tracker->gains[antenna][path], tracker->power[antenna][path],
                                     measured->value[antenna][path], measured->variance[antenna],
                                     &tracker->doppler);
    mcode_doppler_select(&tracker->doppler);
    if (tracker->still)
        tracker->doppler.best = 0;
}

void mcode_gain_tracker_coast(mcode_gain_tracker *tracker)
{
    for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
        for (size_t path = 0; path < tracker->basis.count; path++)
            for (size_t hypothesis = 0; hypothesis < MCODE_DOPPLER_HYPOTHESES; hypothesis++)
                mcode_trend_step(
                    &tracker->gains[antenna][path].trends[hypothesis],
                    mcode_fading_process_noise(hypothesis, tracker->power[antenna][path]));
}

static void smooth_component(const mcode_gain_tracker *tracker, size_t antenna, size_t path,
                             mcode_components *run, size_t count, mcode_trend *scratch)
{
    const mcode_process_noise process_noise =
        mcode_fading_process_noise(tracker->doppler.best, tracker->power[antenna][path]);
    mcode_trend trend = mcode_fading_prior(tracker->doppler.best, tracker->power[antenna][path]);
    for (size_t i = 0; i < count; i++) {
        mcode_trend_step(&trend, process_noise);
        mcode_trend_update(&trend, run[i].value[antenna][path], run[i].variance[antenna]);
        scratch[i] = trend;
    }
    mcode_trend_smooth(scratch, count, process_noise);
    for (size_t i = 0; i < count; i++)
        run[i].value[antenna][path] = scratch[i].level;
}

void mcode_gain_tracker_smooth(mcode_gain_tracker *tracker, mcode_components *run, size_t count,
                               mcode_trend *scratch)
{
    estimate_powers(tracker, run, count);
    tracker->doppler = (mcode_doppler_selector){0};
    for (size_t antenna = 0; antenna < tracker->antennas; antenna++)
        for (size_t path = 0; path < tracker->basis.count; path++)
            mcode_fading_gain_start(&tracker->gains[antenna][path], tracker->power[antenna][path]);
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
            const mcode_trend *trend = &tracker->gains[antenna][path].trends[tracker->doppler.best];
            predicted.value[antenna][path] = trend->level + (double)blocks_ahead * trend->slope;
        }
    mcode_gain_tracker_paths(tracker, &predicted, paths);
}
