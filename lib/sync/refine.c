/* The tracker's second look: estimates blocks again, from all of their known chips at once. */
#include "sync/tracker_state.h"

#include "dsp/vectors.h"

#include <string.h>

/* What is known of the clocks beforehand, as standard deviations. Wider takes in worse clocks,
 * and makes the first estimates noisier. */
#define CLOCK_SIGMA 70e-6
#define MOST_DRIFT_SIGMA 0.1 /* More chips a block would have hidden the preamble. */
#define FREQUENCY_SIGMA 0.3  /* It is in radians a block. */
/* Of what earlier blocks showed of the drift, this share is kept. Some are measured again. */
#define RATE_MEMORY 0.7

typedef struct {
    mcode_block *blocks;
    size_t first;
    size_t count;
} block_run;

static void start_clocks(mcode_tracker *tracker, const mcode_block *block)
{
    const double chips = (double)tracker->model.block_chips;
    const double drift_sigma = fmin(CLOCK_SIGMA * chips, MOST_DRIFT_SIGMA);
    const double turn = block->frequency * chips;
    tracker->time = (mcode_trend){.level = block->time - block->drift,
                                  .slope = block->drift,
                                  .level_variance = 1,
                                  .slope_variance = drift_sigma * drift_sigma};
    mcode_wandering_phase_start(&tracker->carrier,
                                (mcode_trend){.level = block->phase - turn,
                                              .slope = turn,
                                              .level_variance = 10,
                                              .slope_variance = FREQUENCY_SIGMA * FREQUENCY_SIGMA},
                                tracker->is_learning ? 0 : RATE_MEMORY);
}

/* Measures every block at all delays, and smooths the timing and the carrier through them. */
static void measure_run(mcode_tracker *tracker, const block_run *run)
{
    start_clocks(tracker, run->blocks);
    for (size_t i = 0; i < run->count; i++) {
        mcode_block_filter filter;
        mcode_measure_block(tracker, run->first + i, true, &filter, &tracker->measurements[i]);
        mcode_tracker_follow(tracker, &filter, &tracker->measurements[i]);
        tracker->runs[0][i] = tracker->time;
        for (size_t k = 0; k < MCODE_DOPPLER_HYPOTHESES; k++)
            tracker->runs[1 + k][i] = tracker->carrier.trends[k];
    }
    mcode_trend_smooth(tracker->runs[0], run->count, mcode_tracker_time_process_noise(tracker));
    mcode_wandering_phase_smooth(&tracker->carrier,
                                 tracker->runs[1 + tracker->carrier.linewidth.best], run->count);
}

/* Moves a response `chips` earlier, and turns it. */
static void realign(const mcode_tracker *tracker, double chips, mcode_complex turn,
                    mcode_complex *response)
{
    enum { MOST_CHIPS = 2, PADDING = MCODE_SINC_REACH + 2 * MOST_CHIPS };
    const double start = PADDING + 2 * MCODE_CLAMP(chips, -MOST_CHIPS, MOST_CHIPS);
    const size_t whole = (size_t)start;
    mcode_complex padded[MCODE_RESPONSE_LENGTH + 2 * PADDING] = {0};
    for (size_t i = 0; i < MCODE_RESPONSE_LENGTH; i++)
        padded[PADDING + i] = turn * response[i];
    memset(response, 0, sizeof(mcode_response));
    tracker->model.pulse->kernels->fir_real(
        padded + whole - tracker->model.pulse->sinc.before,
        mcode_polyphase_taps(&tracker->model.pulse->sinc, start - (double)whole),
        tracker->model.pulse->sinc.length, response, MCODE_RESPONSE_LENGTH);
}

/* Gives the blocks their smoothed clocks, and brings the measurements onto those. */
static void adopt_clocks(mcode_tracker *tracker, const block_run *run)
{
    for (size_t i = 0; i < run->count; i++) {
        mcode_block *block = &run->blocks[i];
        mcode_measurement *measurement = &tracker->measurements[i];
        const double measured_from = floor(block->time);
        const double measured_phase = block->phase;
        mcode_tracker_set_clocks(tracker, &tracker->runs[0][i],
                                 &tracker->runs[1 + tracker->carrier.linewidth.best][i], block);
        const mcode_complex turn = mcode_phasor(measured_phase - block->phase);
        for (size_t antenna = 0; antenna < tracker->gains.antennas; antenna++) {
            realign(tracker, block->time - measured_from, turn, measurement->response[antenna]);
            tracker->components[i].variance[antenna] =
                measurement->noise[antenna] / (MCODE_CHIP_POWER * (float)measurement->chips);
        }
    }
    /* A phase that wanders, or a carrier that has stepped, is interpolated between the blocks. */
    for (size_t i = 0; i < run->count && run->count > 1 && tracker->carrier.linewidth.best > 0;
         i++) {
        const mcode_block *before = &run->blocks[i - (i > 0)];
        const mcode_block *after = &run->blocks[i + (i + 1 < run->count)];
        run->blocks[i].frequency = (after->phase - before->phase) /
                                   ((double)(after - before) * (double)tracker->model.block_chips);
    }
}

static void take_snapshot(mcode_tracker *tracker, size_t antenna, size_t from, size_t to)
{
    mcode_complex *snapshot = tracker->finder.snapshots[tracker->finder.snapshot_count++];
    float total_weight = 0;
    memset(snapshot, 0, sizeof(mcode_response));
    for (size_t i = from; i < to; i++) {
        const float weight = 1 / tracker->components[i].variance[antenna];
        tracker->model.pulse->kernels->fir_real(tracker->measurements[i].response[antenna], &weight,
                                                1, snapshot, MCODE_RESPONSE_LENGTH);
        total_weight += weight;
    }
    mcode_scale(snapshot, 1 / sqrtf(total_weight), snapshot, MCODE_RESPONSE_LENGTH);
}

static void find_paths(mcode_tracker *tracker, size_t count)
{
    const double coherent_blocks = 1.5 / mcode_doppler_of(tracker->gains.doppler.best);
    const size_t wanted = (size_t)ceil((double)count / coherent_blocks);
    const size_t stretches = MCODE_MIN(wanted, (size_t)MCODE_MAX_SNAPSHOTS / MCODE_MAX_ANTENNAS);
    mcode_path_finder *finder = &tracker->finder;
    finder->snapshot_count = 0;
    for (size_t antenna = 0; antenna < tracker->gains.antennas; antenna++)
        for (size_t i = 0; i < stretches; i++)
            take_snapshot(tracker, antenna, i * count / stretches, (i + 1) * count / stretches);
    mcode_path_finder_run(finder);
    mcode_path_basis_init(&tracker->gains.basis, tracker->model.pulse, finder->delay,
                          finder->path_count);
}

static void fit_gains(mcode_tracker *tracker, const block_run *run)
{
    for (size_t i = 0; i < run->count; i++)
        for (size_t antenna = 0; antenna < tracker->gains.antennas; antenna++)
            mcode_path_basis_components(&tracker->gains.basis, tracker->model.pulse,
                                        tracker->measurements[i].response[antenna], 0,
                                        tracker->components[i].value[antenna]);
    mcode_gain_tracker_smooth(&tracker->gains, tracker->components, run->count, tracker->runs[0]);
    for (size_t i = 0; i < run->count; i++)
        mcode_gain_tracker_paths(&tracker->gains, &tracker->components[i], &run->blocks[i].paths);
}

void mcode_tracker_refine(mcode_tracker *tracker, size_t first, size_t end)
{
    mcode_burst_model *model = &tracker->model;
    const size_t first_usable = model->preamble ? model->preamble->first_block : 0;
    first = MCODE_MAX(first, first_usable);
    assert(first < end && end <= model->block_count);
    const size_t unusable = first == first_usable ? first : 0;
    if (tracker->config.restore)
        tracker->config.restore(tracker->config.user, first - unusable);
    for (size_t pieces = mcode_divide_up(end - first, MCODE_MAX_REFINED_BLOCKS); pieces > 0;
         pieces--) {
        const block_run run = {mcode_model_block(model, first), first, (end - first) / pieces};
        measure_run(tracker, &run);
        adopt_clocks(tracker, &run);
        find_paths(tracker, run.count);
        fit_gains(tracker, &run);
        for (size_t antenna = 0; antenna < model->antennas; antenna++) {
            const float noise = mcode_burst_model_noise(model, first, run.count, antenna);
            for (size_t i = 0; i < run.count; i++)
                run.blocks[i].noise[antenna] = noise;
        }
        first += run.count;
    }
    for (size_t i = unusable; i-- > 0;) {
        mcode_block *block = mcode_model_block(model, i);
        *block = block[1];
        block->time -= block->drift;
        block->phase -= block->frequency * (double)model->block_chips;
    }
    model->block_count = end;
    model->linewidth = tracker->carrier.linewidth.best;
    model->has_drifted |= mcode_phase_drifts(&tracker->carrier);
    model->doppler = tracker->gains.doppler.best;
    tracker->unrefined_blocks = 0;
}
