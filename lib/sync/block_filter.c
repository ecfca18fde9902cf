/* Turns a block's paths into filters, and notes what interference has cost the block. */
#include "sync/tracker_state.h"

#include "dsp/vectors.h"

#include <string.h>

#define LEAST_KEPT 0.02F
/* This share of the pulse's energy lies past SHORT_REACH chips. It is left out where it would add
 * less than the second share to the noise, which halves the filters. */
#define TAIL_SHARE 5.5e-4F
#define NEGLIGIBLE_TAIL 4e-3F
enum { SHORT_REACH = 3 };

static void note_cuts(const mcode_burst_model *model, size_t index)
{
    mcode_block *block = mcode_model_block(model, index);
    const int64_t from = mcode_block_position(model, index);
    const int64_t to = MCODE_MIN(from + (int64_t)model->block_chips, model->horizon);
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        mcode_sample_view view = mcode_burst_model_view(model, antenna);
        if (model->stretch.decisions.survive_erasures)
            view.usual_power =
                (2 * block->noise[antenna] + block->signal[antenna]) / view.scale / view.scale;
        const float weight = mcode_frontend_surge_weight(model->frontend, &view, from, to);
        block->usual_power[antenna] = weight < 1 ? view.usual_power : 0;
        block->kept[antenna] =
            fmaxf(weight * mcode_frontend_kept(model->frontend, antenna, from, to), LEAST_KEPT);
    }
}

void mcode_burst_model_filter(const mcode_burst_model *model, size_t index,
                              mcode_block_filter *filter)
{
    if (!model->is_residual)
        note_cuts(model, index);
    mcode_burst_model_filter_at(model, &model->blocks[index],
                                ((double)index + 0.5) * (double)model->block_chips, filter);
}

size_t mcode_pulse_reach(const mcode_burst_model *model, const mcode_block *block)
{
    bool needs_tails = model->is_exact;
    for (size_t antenna = 0; antenna < model->antennas && block->paths.count > 0; antenna++) {
        float power = 0;
        for (size_t i = 0; i < block->paths.count; i++)
            power += MCODE_CHIP_POWER * mcode_power(block->paths.gain[antenna][i]);
        needs_tails |= !(TAIL_SHARE * power < NEGLIGIBLE_TAIL * block->noise[antenna]);
    }
    return needs_tails ? MCODE_PULSE_REACH : SHORT_REACH;
}

void mcode_burst_model_filter_at(const mcode_burst_model *model, const mcode_block *block,
                                 double middle, mcode_block_filter *filter)
{
    const mcode_paths *paths = &block->paths;
    filter->block = block;
    filter->middle = middle;
    filter->fraction = block->time - floor(block->time);

    float earliest = paths->count ? paths->delay[0] : 0;
    float latest = earliest;
    memset(filter->response, 0, model->antennas * sizeof(mcode_response));
    for (size_t i = 0; i < paths->count; i++) {
        earliest = MCODE_MIN(earliest, paths->delay[i]);
        latest = MCODE_MAX(latest, paths->delay[i]);
        for (size_t antenna = 0; antenna < model->antennas; antenna++)
            mcode_response_add(&model->pulse->shape, paths->delay[i] + filter->fraction,
                               paths->gain[antenna][i], filter->response[antenna]);
    }
    const double centre = MCODE_RESPONSE_REACH + filter->fraction;
    const size_t reach = mcode_pulse_reach(model, block);
    const size_t end = (size_t)(centre + latest) + reach + 1;
    filter->first = (size_t)(centre + earliest + 0.5) - reach;
    filter->taps = end - filter->first;
    for (size_t antenna = 0; antenna < model->antennas && reach == SHORT_REACH; antenna++)
        for (size_t i = 0; i < (size_t)2 * (MCODE_PULSE_REACH - SHORT_REACH); i++)
            filter->response[antenna][2 * filter->first - 1 - i] =
                filter->response[antenna][2 * end + i] = 0;

    static const mcode_complex ones[] = {[0 ... MCODE_RESPONSE_LENGTH - 1] = 1};
    mcode_rotate(model->pulse->kernels, ones, -block->frequency * centre, block->frequency / 2,
                 filter->turn, MCODE_RESPONSE_LENGTH);
}

double mcode_block_filter_energy(const mcode_burst_model *model, const mcode_block_filter *filter)
{
    double energy = 1e-30;
    for (size_t antenna = 0; antenna < model->antennas; antenna++)
        energy += mcode_energy(filter->response[antenna] + 2 * filter->first, 2 * filter->taps) /
                  filter->block->noise[antenna];
    return energy;
}
