/* The tracker's Kalman filters, and the life of its model. */
#include "sync/tracker_state.h"

#include "dsp/vectors.h"

#include <string.h>

#define MOST_CLOCK_OFFSET 400e-6
/* Weak decisions show no more than this many radians of a phase error, so the rest is noise. */
#define MOST_SCALED_ERROR 0.5F

mcode_tracker *mcode_tracker_create(const mcode_tracker_config *config, mcode_arena *arena)
{
    mcode_tracker *tracker;
    if (!MCODE_TAKE(arena, tracker, 1))
        return NULL;
    tracker->config = *config;
    tracker->model =
        (mcode_burst_model){config->frontend,
                            config->pulse,
                            mcode_frontend_span(config->frontend)->antennas,
                            config->is_residual,
                            config->has_any_spectrum || config->disabled & MCODE_GUESS_SHORTCUTS,
                            .work = &tracker->work};
    mcode_tracker_assume(tracker, (mcode_carrier_assumption){0});
    tracker->gains.antennas = tracker->model.antennas;
    mcode_path_finder_init(&tracker->finder, config->pulse);
    /* While the data stays the same, an echo looks the same a whole period earlier or later. */
    if (config->code_chips > 0)
        tracker->finder.reach = MCODE_MIN((config->code_chips - 1) / 2, (size_t)MCODE_ECHO_REACH);
    if (!config->chips)
        tracker->config.chips =
            mcode_buffer_create(arena, MCODE_CHIP_MARGIN * sizeof(mcode_complex));
    tracker->work.blocks = mcode_buffer_create(arena, sizeof(mcode_block));
    return !arena->failed &&
                   mcode_tracker_reserve(tracker, (size_t)MCODE_PREAMBLE_PERIODS * MCODE_MAX_PERIOD,
                                         MCODE_MAX_BLOCK)
               ? tracker
               : NULL;
}

const mcode_burst_model *mcode_tracker_model(const mcode_tracker *tracker)
{
    return &tracker->model;
}

bool mcode_tracker_reserve(mcode_tracker *tracker, size_t chips, size_t block_chips)
{
    const bool has_room =
        mcode_buffer_reserve(tracker->config.chips,
                             (chips + (size_t)2 * MCODE_CHIP_MARGIN) * sizeof(mcode_complex)) &&
        mcode_buffer_reserve(tracker->work.blocks, (chips / block_chips + 1) * sizeof(mcode_block));
    tracker->model.chips = (mcode_complex *)tracker->config.chips->data + MCODE_CHIP_MARGIN;
    tracker->model.blocks = tracker->work.blocks->data;
    return has_room;
}

void mcode_tracker_set_known(mcode_tracker *tracker, size_t count)
{
    assert((count + (size_t)2 * MCODE_CHIP_MARGIN) * sizeof(mcode_complex) <=
           tracker->config.chips->bytes);
    tracker->model.known_chips = count;
    memset(tracker->model.chips + count, 0, MCODE_CHIP_MARGIN * sizeof(mcode_complex));
}

/* The clock is taken to wander by 0.1 ppm a block. */
mcode_process_noise mcode_tracker_time_process_noise(const mcode_tracker *tracker)
{
    const double slope = 1e-7 * (double)tracker->model.block_chips;
    return (mcode_process_noise){.level = 1e-7, .slope = slope * slope};
}

void mcode_tracker_set_clocks(const mcode_tracker *tracker, const mcode_trend *time,
                              const mcode_trend *carrier, mcode_block *block)
{
    block->time = creal(time->level);
    block->drift = creal(time->slope);
    block->phase = creal(carrier->level);
    block->frequency = creal(carrier->slope) / (double)tracker->model.block_chips;
}

void mcode_tracker_predict(mcode_tracker *tracker, size_t index)
{
    const size_t count = tracker->model.block_count;
    assert(count > 0 && index >= count);
    const size_t ahead = index + 1 - count;
    mcode_block *block = mcode_model_block(&tracker->model, index);
    *block = tracker->model.blocks[count - 1];
    const mcode_trend carrier = mcode_likeliest_phase(&tracker->carrier, ahead);
    mcode_tracker_set_clocks(tracker, &tracker->time, &carrier, block);
    block->time += (double)ahead * block->drift;
    mcode_gain_tracker_predict(&tracker->gains, ahead, &block->paths);
}

/* Holds the timing to what clocks can do, whatever the samples say. The store's size rests on
 * it. */
static void limit_time(mcode_tracker *tracker, double before)
{
    const double most = MOST_CLOCK_OFFSET * (double)tracker->model.block_chips;
    const double level = creal(tracker->time.level);
    const double slope = creal(tracker->time.slope);
    tracker->time.level = MCODE_CLAMP(level, before - 0.5, before + 0.5);
    tracker->time.slope = MCODE_CLAMP(slope, -most, most);
}

void mcode_tracker_follow(mcode_tracker *tracker, const mcode_block_filter *filter,
                          const mcode_measurement *measurement)
{
    const mcode_burst_model *model = &tracker->model;
    const mcode_block *block = filter->block;
    const size_t from = 2 * filter->first;
    const size_t length = 2 * filter->taps;
    /* With h measured, m expected and m' its slope, these are <h, m>, <h, m'> and <m, m'>. */
    mcode_complex match = 0;
    mcode_complex slope_match = 0;
    mcode_complex skew = 0;
    float energy = 1e-9F;
    float slope_energy = 1e-9F;
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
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
    if (tracker->holds_carrier)
        mcode_wandering_phase_coast(&tracker->carrier);
    else
        mcode_wandering_phase_update(&tracker->carrier,
                                     block->phase + MCODE_CLAMP(error, -most, most),
                                     0.5 / (energy * shown));
}

void mcode_tracker_update(mcode_tracker *tracker, const mcode_block_filter *filter,
                          const mcode_measurement *measurement)
{
    mcode_burst_model *model = &tracker->model;
    mcode_block *block = mcode_model_block(model, model->block_count++);
    assert(filter->block == block);
    mcode_tracker_follow(tracker, filter, measurement);
    const double shift = filter->fraction + creal(tracker->time.level) - block->time;
    const mcode_trend carrier = mcode_likeliest_phase(&tracker->carrier, 0);
    const mcode_complex turn = mcode_phasor(block->phase - creal(carrier.level));
    mcode_components *components = &tracker->components[0];
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        double complex *values = components->value[antenna];
        mcode_path_basis_components(&tracker->gains.basis, model->pulse,
                                    measurement->response[antenna], shift, values);
        for (size_t i = 0; i < tracker->gains.basis.count; i++)
            values[i] *= turn;
        components->variance[antenna] =
            measurement->noise[antenna] / (MCODE_CHIP_POWER * (float)measurement->chips);
        block->noise[antenna] += MCODE_MEAN_STEP_SIZE * block->kept[antenna] *
                                 (block->residual[antenna] - block->noise[antenna]);
    }
    mcode_gain_tracker_update(&tracker->gains, components);
    mcode_gain_tracker_predict(&tracker->gains, 0, &block->paths);
    mcode_tracker_set_clocks(tracker, &tracker->time, &carrier, block);
    model->linewidth = tracker->carrier.linewidth.best;
    model->has_drifted |= mcode_phase_drifts(&tracker->carrier);
    model->doppler = tracker->gains.doppler.best;
    model->has_moved_fast |=
        model->linewidth >= MCODE_FAST_HYPOTHESIS || model->doppler > MCODE_FAST_HYPOTHESIS;
}

void mcode_tracker_coast(mcode_tracker *tracker)
{
    mcode_tracker_predict(tracker, tracker->model.block_count);
    tracker->model.block_count++;
    mcode_trend_step(&tracker->time, mcode_tracker_time_process_noise(tracker));
    mcode_wandering_phase_coast(&tracker->carrier);
    mcode_gain_tracker_coast(&tracker->gains);
}

void mcode_tracker_slide(mcode_tracker *tracker, size_t count)
{
    mcode_burst_model *model = &tracker->model;
    assert(count < model->block_count && count <= model->read_blocks);
    mcode_path_basis *basis = &tracker->gains.basis;
    const size_t chips = count * model->block_chips;
    const float delay = basis->delay[0];
    memmove(model->chips - MCODE_MODEL_MARGIN, model->chips + chips - MCODE_MODEL_MARGIN,
            (model->known_chips - chips + MCODE_MODEL_MARGIN) * sizeof *model->chips);
    mcode_tracker_set_known(tracker, model->known_chips - chips);
    const int64_t start = mcode_block_position(model, count) - MCODE_MODEL_MARGIN;
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        const mcode_sample_view view = mcode_burst_model_view(model, antenna);
        model->scale[antenna] /= (float)mcode_frontend_steps(model->frontend, &view, start).gain;
    }
    model->steps_from = start;
    model->steps_to = model->steps_to < start ? INT64_MAX : model->steps_to;
    tracker->steps_checked = MCODE_MAX(tracker->steps_checked, start);
    for (size_t *end = model->lock.ends; end < model->lock.ends + MCODE_LOCKED; end++)
        *end -= MCODE_MIN(*end, chips);
    model->block_count -= count;
    model->read_blocks -= count;
    mcode_block *blocks = mcode_model_block(model, 0);
    memmove(blocks, blocks + count, model->block_count * sizeof *blocks);

    for (size_t i = 0; i < basis->count; i++)
        basis->delay[i] -= delay;
    tracker->time.level += (double)chips + delay;
    for (mcode_trend *trend = tracker->carrier.trends;
         trend < tracker->carrier.trends + MCODE_DOPPLER_HYPOTHESES; trend++)
        trend->level += trend->slope * delay / (double)model->block_chips;
    for (mcode_block *block = blocks; block < blocks + model->block_count; block++) {
        block->time += (double)chips + delay;
        block->phase += block->frequency * delay;
        for (size_t i = 0; i < block->paths.count; i++)
            block->paths.delay[i] -= delay;
    }
}

void mcode_tracker_rewind(mcode_tracker *tracker, size_t count)
{
    mcode_burst_model *model = &tracker->model;
    model->block_count = model->read_blocks = MCODE_MIN(count, model->block_count);
    model->lock = (mcode_lock_detector){0};
    model->has_moved_fast = model->has_drifted = false;
}

mcode_rate_estimate mcode_tracker_measured_rate(const mcode_tracker *tracker)
{
    return tracker->carrier.rates[0];
}

void mcode_tracker_assume(mcode_tracker *tracker, mcode_carrier_assumption assumption)
{
    tracker->carrier.expects_rate = assumption.drifts;
    tracker->holds_carrier = assumption.is_held;
    tracker->carrier.assumed_rate =
        assumption.has_rate || tracker->config.disabled & MCODE_GUESS_DRIFT ? assumption.rate : NAN;
}

void mcode_tracker_turn(mcode_tracker *tracker, size_t first, double radians)
{
    for (size_t i = first; i < tracker->model.block_count; i++)
        mcode_model_block(&tracker->model, i)->phase += radians;
}

void mcode_tracker_bound_variance(mcode_tracker *tracker, float least, float most)
{
    for (size_t i = 0; i < tracker->model.read_blocks; i++) {
        mcode_block *block = mcode_model_block(&tracker->model, i);
        block->chip_variance = MCODE_CLAMP(block->chip_variance, least, most);
    }
}

void mcode_tracker_pool_noise(mcode_tracker *tracker)
{
    const mcode_burst_model *model = &tracker->model;
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        double sum = 0;
        double weight = 0;
        for (size_t i = 0; i < model->block_count; i++) {
            sum += mcode_block_known_chips(model, i) * model->blocks[i].residual[antenna];
            weight += mcode_block_known_chips(model, i);
        }
        for (size_t i = 0; i < model->block_count; i++)
            mcode_model_block(model, i)->noise[antenna] = (float)(sum / weight);
    }
}
