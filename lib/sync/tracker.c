#include "sync/tracker.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* Of the running means, for each block. Higher follows a change sooner, and is noisier. */
#define DC_STEP_SIZE 0.5F
#define NOISE_STEP_SIZE 0.2F
/* Radians. Weak decisions show no more of a phase error, so the rest is noise. */
#define MOST_SCALED_ERROR 0.5F

void mcode_tracker_init(mcode_tracker *tracker, mcode_burst_model *model)
{
    tracker->model = model;
    tracker->gains.antennas = model->store->antennas;
    mcode_path_finder_init(&tracker->finder, model->pulse);
}

/* A clock that wanders by 0.1 ppm a block. */
mcode_process_noise mcode_tracker_time_process_noise(const mcode_tracker *tracker)
{
    const double slope = 1e-7 * (double)tracker->model->block_chips;
    return (mcode_process_noise){.level = 1e-7, .slope = slope * slope};
}

void mcode_tracker_set_clocks(const mcode_tracker *tracker, const mcode_trend *time,
                              const mcode_trend *carrier, mcode_block *block)
{
    block->time = creal(time->level);
    block->drift = creal(time->slope);
    block->phase = creal(carrier->level);
    block->frequency = creal(carrier->slope) / (double)tracker->model->block_chips;
}

void mcode_tracker_predict(const mcode_tracker *tracker, size_t index)
{
    const size_t ahead = index + 1 - tracker->next_block;
    mcode_block *block = &tracker->model->blocks[index];
    *block = tracker->model->blocks[tracker->next_block - 1];
    mcode_tracker_set_clocks(tracker, &tracker->time, mcode_likeliest_phase(&tracker->carrier),
                             block);
    block->time += (double)ahead * block->drift;
    block->phase += (double)ahead * creal(mcode_likeliest_phase(&tracker->carrier)->slope);
    mcode_gain_tracker_predict(&tracker->gains, ahead, &block->paths);
}

/* Holds the timing to what clocks can do, whatever the samples say. The store's size rests on
 * it. */
static void limit_time(mcode_tracker *tracker, double before)
{
    const double most = MCODE_MAX_CLOCK_OFFSET * (double)tracker->model->block_chips;
    const double level = creal(tracker->time.level);
    const double slope = creal(tracker->time.slope);
    tracker->time.level = MCODE_CLAMP(level, before - 0.5, before + 0.5);
    tracker->time.slope = MCODE_CLAMP(slope, -most, most);
}

void mcode_tracker_follow(mcode_tracker *tracker, const mcode_block_filter *filter,
                          const mcode_measurement *measurement)
{
    const mcode_burst_model *model = tracker->model;
    const mcode_block *block = filter->block;
    const size_t from = 2 * filter->first;
    const size_t length = 2 * filter->taps;
    mcode_complex match = 0;       /* of the measured response with the expected one */
    mcode_complex slope_match = 0; /* of the measured with the slope of the expected */
    mcode_complex skew = 0;        /* of the expected with its own slope */
    float energy = 1e-9F;
    float slope_energy = 1e-9F;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        mcode_response slopes = {0};
        for (size_t i = 0; i < block->paths.count; i++)
            mcode_response_add(&model->pulse->slope, block->paths.delay[i] + filter->fraction,
                               block->paths.gain[antenna][i], slopes);
        const mcode_complex *slope = slopes + from;
        const mcode_complex *expected = filter->response[antenna] + from;
        const mcode_complex *measured = measurement->response[antenna] + from;
        const float weight =
            MCODE_CHIP_POWER * (float)measurement->chips / measurement->noise[antenna];
        match += weight * mcode_inner_product(measured, expected, length);
        slope_match += weight * mcode_inner_product(measured, slope, length);
        skew += weight * mcode_inner_product(expected, slope, length);
        energy += weight * crealf(mcode_inner_product(expected, expected, length));
        slope_energy += weight * crealf(mcode_inner_product(slope, slope, length));
    }
    /* A lopsided spectrum makes a delay look partly like a phase, so that part is taken out. */
    const float curvature = MCODE_MAX(slope_energy - mcode_power(skew) / energy, 1e-9F);
    const mcode_complex turn = match / (sqrtf(mcode_power(match)) + 1e-20F);
    const float timing_error =
        crealf(conjf(turn) * (slope_match - match * skew / energy)) / curvature;

    mcode_trend_step(&tracker->time, mcode_tracker_time_process_noise(tracker));
    const double before = creal(tracker->time.level);
    mcode_trend_update(&tracker->time, block->time + MCODE_CLAMP(timing_error, -0.5F, 0.5F),
                       0.5 / curvature);
    limit_time(tracker, before);

    const float moved = (float)(creal(tracker->time.level) - block->time);
    const float shown = measurement->phase_share;
    const float error = cargf(match + moved * slope_match) / shown;
    const float most = MOST_SCALED_ERROR + (float)MCODE_PI * shown * shown;
    mcode_wandering_phase_update(&tracker->carrier, block->phase + MCODE_CLAMP(error, -most, most),
                                 0.5 / (energy * shown));
}

void mcode_tracker_update(mcode_tracker *tracker)
{
    mcode_burst_model *model = tracker->model;
    const size_t index = tracker->next_block;
    mcode_block *block = &model->blocks[index];
    mcode_block_filter filter;
    mcode_measurement *measurement = &tracker->measurements[0];
    mcode_tracker_predict(tracker, index);
    mcode_burst_model_filter(model, index, &filter);
    mcode_burst_model_measure(model, index, &filter, false, measurement);
    mcode_tracker_follow(tracker, &filter, measurement);

    const double shift = filter.fraction + creal(tracker->time.level) - block->time;
    const mcode_complex turn =
        mcode_phasor(block->phase - creal(mcode_likeliest_phase(&tracker->carrier)->level));
    mcode_components *components = &tracker->components[0];
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        double complex *values = components->value[antenna];
        mcode_path_basis_components(&tracker->gains.basis, model->pulse,
                                    measurement->response[antenna], shift, values);
        for (size_t i = 0; i < tracker->gains.basis.count; i++)
            values[i] *= turn;
        components->variance[antenna] =
            measurement->noise[antenna] / (MCODE_CHIP_POWER * (float)measurement->chips);
        block->dc[antenna] += DC_STEP_SIZE * measurement->dc_error[antenna];
        block->noise[antenna] += NOISE_STEP_SIZE * block->kept[antenna] *
                                 (block->residual[antenna] - block->noise[antenna]);
    }
    mcode_gain_tracker_update(&tracker->gains, components);
    mcode_gain_tracker_predict(&tracker->gains, 0, &block->paths);
    mcode_tracker_set_clocks(tracker, &tracker->time, mcode_likeliest_phase(&tracker->carrier),
                             block);
    tracker->next_block++;
}

double mcode_tracker_coasting_error(const mcode_tracker *tracker)
{
    mcode_trend phase = *mcode_likeliest_phase(&tracker->carrier);
    for (int step = 0; step < 2; step++)
        mcode_trend_step(&phase, mcode_phase_process_noise(tracker->carrier.linewidth.best));
    return tracker->gains.doppler.best == 0 ? phase.level_variance : 1;
}

void mcode_tracker_coast(mcode_tracker *tracker)
{
    mcode_tracker_predict(tracker, tracker->next_block);
    tracker->next_block++;
    mcode_trend_step(&tracker->time, mcode_tracker_time_process_noise(tracker));
    mcode_wandering_phase_coast(&tracker->carrier);
    mcode_gain_tracker_coast(&tracker->gains);
}

void mcode_tracker_slide(mcode_tracker *tracker, size_t count)
{
    mcode_burst_model *model = tracker->model;
    mcode_path_basis *basis = &tracker->gains.basis;
    const size_t chips = count * model->block_chips;
    const float delay = basis->delay[0];
    memmove(model->chips - MCODE_MODEL_MARGIN, model->chips + chips - MCODE_MODEL_MARGIN,
            (model->known_chips - chips + MCODE_MODEL_MARGIN) * sizeof *model->chips);
    mcode_burst_model_set_known(model, model->known_chips - chips);
    tracker->next_block -= count;
    memmove(model->blocks, model->blocks + count, tracker->next_block * sizeof *model->blocks);

    for (size_t i = 0; i < basis->count; i++)
        basis->delay[i] -= delay;
    tracker->time.level += (double)chips + delay;
    for (mcode_trend *trend = tracker->carrier.trends;
         trend < tracker->carrier.trends + MCODE_DOPPLER_HYPOTHESES; trend++)
        trend->level += trend->slope * delay / (double)model->block_chips;
    for (mcode_block *block = model->blocks; block < model->blocks + tracker->next_block; block++) {
        block->time += (double)chips + delay;
        block->phase += block->frequency * delay;
        for (size_t i = 0; i < block->paths.count; i++)
            block->paths.delay[i] -= delay;
    }
}
