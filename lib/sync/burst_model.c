/* Reads the samples through the model, and subtracts or adds what it predicts. */
#include "sync/tracker_state.h"

#include "dsp/vectors.h"

#include <string.h>

double mcode_burst_model_unit(const mcode_burst_model *model, size_t antenna, int64_t position)
{
    const mcode_sample_view view = mcode_burst_model_view(model, antenna);
    const double amplitude =
        mcode_frontend_steps(model->frontend, &view, position).gain / view.scale;
    return view.scale > 0 ? amplitude * amplitude : 0;
}

float mcode_burst_model_noise(const mcode_burst_model *model, size_t first, size_t count,
                              size_t antenna)
{
    float *residuals = (float *)model->work->matched;
    assert(count > 0 && count * sizeof *residuals <= sizeof model->work->matched);
    for (size_t i = 0; i < count; i++)
        residuals[i] = model->blocks[first + i].residual[antenna];
    const float quartile = mcode_select_rank(residuals, count, count / 4);
    /* The lower quartile lies 0.67 standard deviations under the mean. */
    return quartile * (1 + 0.67F / sqrtf((float)model->block_chips));
}

/* Writes the FIR taps that turn chips into one antenna's even or odd samples, times `gain`. */
static void write_taps(const mcode_block_filter *filter, size_t antenna, size_t odd, float gain,
                       mcode_complex *taps)
{
    for (size_t k = 0; k < filter->taps; k++) {
        const size_t i = 2 * (filter->first + filter->taps - 1 - k) + odd;
        taps[k] = gain * filter->response[antenna][i] * filter->turn[i];
    }
}

void mcode_burst_model_rotate(const mcode_burst_model *model, const mcode_block_filter *filter,
                              int64_t first_chip, size_t count)
{
    const int64_t from = first_chip + (int64_t)filter->first - MCODE_ROTATED_LEAD;
    mcode_rotate(model->pulse->kernels, model->chips + from, mcode_block_filter_phase(filter, from),
                 filter->block->frequency, model->work->rotated, count + MCODE_RESPONSE_CHIPS);
}

static int64_t response_start(const mcode_block_filter *filter, int64_t chip)
{
    return (int64_t)floor(filter->block->time) + chip + (int64_t)filter->first -
           MCODE_RESPONSE_REACH;
}

void mcode_burst_model_read(const mcode_burst_model *model, const mcode_block_filter *filter,
                            size_t antenna, int64_t first_chip, size_t count, bool cancel)
{
    assert(count <= MCODE_MODEL_SPAN);
    mcode_sample_view view = mcode_burst_model_view(model, antenna);
    view.scale /= filter->block->kept[antenna];
    view.usual_power = filter->block->usual_power[antenna];
    if (!(mcode_frontend_read(model->frontend, &view, response_start(filter, first_chip), count,
                              model->work->samples[0],
                              model->work->samples[1]) < MCODE_MOST_POWER * (double)count))
        memset(model->work->samples, 0, sizeof model->work->samples);
    const size_t last = filter->first + filter->taps - 1;
    for (size_t odd = 0; odd < 2 && cancel && filter->block->paths.count > 0; odd++) {
        mcode_complex taps[MCODE_RESPONSE_CHIPS];
        write_taps(filter, antenna, odd, -1, taps);
        model->pulse->kernels->fir_complex(model->work->rotated + MCODE_ROTATED_LEAD - last, taps,
                                           filter->taps, model->work->samples[odd], count);
    }
}

void mcode_burst_model_add(const mcode_burst_model *model, const mcode_block_filter *filter,
                           size_t first_chip, const mcode_complex *chips, size_t count, float gain)
{
    assert(count <= MCODE_MAX_BLOCK);
    const size_t tail = filter->taps - 1;
    mcode_complex *rotated = model->work->rotated + MCODE_RESPONSE_CHIPS;
    memset(rotated - tail, 0, tail * sizeof *rotated);
    memset(rotated + count, 0, (tail + MCODE_LANES) * sizeof *rotated);
    mcode_rotate(model->pulse->kernels, chips,
                 mcode_block_filter_phase(filter, (int64_t)first_chip), filter->block->frequency,
                 rotated, count);
    for (size_t plane = 0; plane < 2 * model->antennas; plane++) {
        const mcode_sample_view view = mcode_burst_model_view(model, plane / 2);
        mcode_complex taps[MCODE_RESPONSE_CHIPS];
        write_taps(filter, plane / 2, plane % 2, gain, taps);
        mcode_frontend_add(model->frontend, &view, plane % 2,
                           response_start(filter, (int64_t)first_chip), count + tail,
                           rotated - tail, taps, filter->taps);
    }
}
