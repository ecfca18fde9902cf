/* The loop that follows a signal forwards, with its tests of the lock and of the gain's steps. */
#include "sync/tracker_state.h"

#include "dsp/vectors.h"

#include <float.h>

static const struct {
    size_t pulse_tail;       /* This many chips of a pulse are waited for. More add latency. */
    size_t refine_interval;  /* After this many measured blocks, the latest half are refined. */
    size_t protect_interval; /* The front end is told of the signal after this many blocks. */
    size_t coast_interval;   /* At least one of this many blocks is measured. */
    double coasting_error;   /* This share of the signal may be mispredicted, at 0.03 dB. */
    double coasting_residue; /* A canceller may leave this share of the noise by coasting. */
    double absent_ebn0;      /* Decisions on noise show up to 0.5, and the weakest bursts 1. */
    double clear_ebn0;       /* No block counts for more, so that an end shows soon. */
    double ebn0_nats;        /* More notices an end sooner, and takes a short fade for one. */
    double absent_pilots;    /* A block's pilots have an SNR of 1 in noise, and at least 10. */
    double least_step; /* The gain trackers follow a smaller change of log amplitude themselves. */
} limits = {.pulse_tail = 5,
            .refine_interval = 32,
            .protect_interval = 4,
            .coast_interval = 3,
            .coasting_error = 0.006,
            .coasting_residue = 0.03,
            .absent_ebn0 = 0.6,
            .clear_ebn0 = 2,
            .ebn0_nats = 5,
            .absent_pilots = 3,
            .least_step = 0.2};

static size_t end_block(const mcode_burst_model *model)
{
    return mcode_divide_up(model->stretch.end_chip, model->block_chips);
}

void mcode_tracker_begin(mcode_tracker *tracker, const mcode_stretch *stretch)
{
    mcode_burst_model *model = &tracker->model;
    assert(stretch->first_block <= model->block_count && model->block_count > 0);
    const mcode_block *latest = &model->blocks[model->block_count - 1];
    model->stretch = *stretch;
    model->read_blocks = stretch->first_block;
    model->lock = (mcode_lock_detector){0};
    mcode_tracker_add_evidence(tracker, stretch->first_block * model->block_chips,
                               &(mcode_lock_evidence){0});
    tracker->pilot_snr = mcode_block_snr(model, latest) * (double)stretch->pilots.count;
    if (model->preamble && !tracker->config.restore)
        mcode_frontend_expect_end(model->frontend, (int64_t)latest->time + MCODE_RESPONSE_REACH +
                                                       (int64_t)stretch->end_chip);
}

void mcode_tracker_add_evidence(mcode_tracker *tracker, size_t end,
                                const mcode_lock_evidence *evidence)
{
    mcode_lock_detector_add(&tracker->model.lock, end, evidence);
}

/* Softened decisions inflate the Eb/N0, and what was cut says nothing of whether a burst is there.
 */
static void weigh_decisions(mcode_tracker *tracker, const mcode_block *block, size_t end)
{
    const mcode_burst_model *model = &tracker->model;
    const double certainty = model->stretch.decisions.are_softened ? 1 - block->chip_variance : 1;
    const double kept = mcode_block_kept(model, block);
    const double ebn0 =
        mcode_block_snr(model, block) * model->stretch.chips_per_bit * certainty * certainty;
    const double nats = limits.ebn0_nats * (fmin(ebn0, limits.clear_ebn0) - limits.absent_ebn0);
    mcode_tracker_add_evidence(
        tracker, end, &(mcode_lock_evidence){{[MCODE_SIGNAL_ABSENT] = kept * kept * nats}});
}

/* Pilots show the phase once a block, so carriers a turn a block apart are aliases. */
static void weigh_pilots(mcode_tracker *tracker, size_t index, const mcode_measurement *measurement)
{
    const mcode_burst_model *model = &tracker->model;
    const mcode_pilots *pilots = &model->stretch.pilots;
    /* Each antenna's noise adds 1. */
    const double snr = fmax(mcode_block_snr(model, &model->blocks[index]) * (double)pilots->count -
                                (double)(model->antennas - 1),
                            0);
    const double excess = snr - limits.absent_pilots;
    const double unchanged = 2 * sqrt(tracker->pilot_snr * snr) - tracker->pilot_snr;
    const bool are_back = model->lock.sums[MCODE_SIGNAL_ABSENT] + excess >= 0;
    const float norm = 1 / sqrtf(measurement->snr + FLT_MIN);
    tracker->pilot_snr += MCODE_MEAN_STEP_SIZE * (snr - tracker->pilot_snr);
    mcode_lock_evidence evidence = {
        {[MCODE_SIGNAL_STOPPED] = are_back ? INFINITY : fmin(unchanged, 0),
         [MCODE_SIGNAL_ABSENT] = excess}};
    mcode_weigh_aliases(norm * measurement->halves[0], norm * measurement->halves[1],
                        MCODE_PI * (double)measurement->chips / (double)model->block_chips,
                        &evidence);
    mcode_tracker_add_evidence(tracker, mcode_pilots_start(pilots, index) + pilots->count,
                               &evidence);
}

static mcode_gain_steps unchecked_steps(const mcode_tracker *tracker, size_t antenna,
                                        int64_t position)
{
    mcode_sample_view view = mcode_burst_model_view(&tracker->model, antenna);
    view.steps_from = tracker->steps_checked;
    return mcode_frontend_steps(tracker->model.frontend, &view, position);
}

/* A true step of the gain scaled the signal too, so with the step undone the signal is as
 * predicted. If it was another sender, the signal is now off by the step. This is Wald's test. */
static bool refutes_steps(mcode_tracker *tracker, size_t index, const mcode_block_filter *filter,
                          const mcode_measurement *measurement)
{
    const mcode_burst_model *model = &tracker->model;
    const int64_t position = mcode_block_position(model, index);
    double nats = 0;
    bool is_in_doubt = false;
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        const mcode_gain_steps steps = unchecked_steps(tracker, antenna, position);
        if (unchecked_steps(tracker, antenna, position + (int64_t)model->block_chips).count >
            steps.count)
            return false;
        if (steps.count == 0 || fabs(log(steps.gain)) < limits.least_step)
            continue;
        const double predicted =
            sqrt(MCODE_CHIP_POWER * mcode_energy(filter->response[antenna], MCODE_RESPONSE_LENGTH));
        const double measured = sqrtf(filter->block->signal[antenna]);
        nats += (pow(measured - predicted / steps.gain, 2) - pow(measured - predicted, 2)) *
                (double)measurement->chips / measurement->noise[antenna];
        is_in_doubt = true;
    }
    tracker->step_nats += nats;
    if (!is_in_doubt || tracker->step_nats > MCODE_LOCK_NATS / 2) {
        tracker->steps_checked = MCODE_MIN(position, model->steps_to);
        tracker->step_nats = 0;
    }
    return tracker->step_nats < -MCODE_LOCK_NATS / 2;
}

static void restore_signal(const mcode_tracker *tracker, size_t index)
{
    if (tracker->config.restore)
        tracker->config.restore(tracker->config.user, index);
}

static void measure_next_block(mcode_tracker *tracker)
{
    mcode_burst_model *model = &tracker->model;
    const size_t index = model->block_count;
    mcode_block_filter filter;
    mcode_measurement *measurement = &tracker->measurements[0];
    restore_signal(tracker, index);
    mcode_tracker_predict(tracker, index);
    mcode_measure_block(tracker, index, false, &filter, measurement);
    if (refutes_steps(tracker, index, &filter, measurement)) {
        size_t first = index;
        while (first > 0 && mcode_block_position(model, first) > tracker->steps_checked)
            first--;
        restore_signal(tracker, first);
        model->steps_to = tracker->steps_checked;
        tracker->step_nats = 0;
        mcode_measure_block(tracker, index, false, &filter, measurement);
    }
    if (model->stretch.pilots.count > 0)
        weigh_pilots(tracker, index, measurement);
    mcode_tracker_update(tracker, &filter, measurement);
    tracker->unrefined_blocks++;
}

/* Measuring a block takes as long as reading it. A signal with power to spare, on a channel that
 * stays put, is measured only now and then, and never at the ends of a stretch. */
static bool can_coast(const mcode_tracker *tracker)
{
    const mcode_burst_model *model = &tracker->model;
    const size_t index = model->block_count;
    const mcode_block *before = &model->blocks[index - 1];
    const double snr = mcode_block_snr(model, before);
    if (model->is_exact || model->has_moved_fast || model->doppler > 0 || model->has_drifted ||
        !(model->stretch.ample_snr > 0 && snr > model->stretch.ample_snr) ||
        index <= model->stretch.first_block + 1 || index + 1 >= end_block(model) ||
        (index % limits.coast_interval == 0 && !model->is_residual) ||
        mcode_block_kept(model, before) < 1 || mcode_block_kept(model, before + 1) < 1 ||
        unchecked_steps(tracker, 0, model->horizon).count > 0)
        return false;
    const mcode_trend phase = mcode_likeliest_phase(&tracker->carrier, 2);
    return phase.level_variance < limits.coasting_error &&
           (!model->is_residual || phase.level_variance * snr < limits.coasting_residue);
}

static void track_next_block(mcode_tracker *tracker)
{
    mcode_burst_model *model = &tracker->model;
    if (can_coast(tracker))
        mcode_tracker_coast(tracker);
    else
        measure_next_block(tracker);
    const size_t count = model->block_count;
    if (model->stretch.chips_per_bit > 0)
        weigh_decisions(tracker, &model->blocks[count - 1], count * model->block_chips);
    if (count % limits.protect_interval == 0 && !tracker->config.restore)
        mcode_tracker_protect_alone(tracker);
}

/* Returns the position up to which a block is read. The last ends with the latest echo. */
static int64_t horizon_of(const mcode_burst_model *model, size_t index)
{
    const mcode_block *block = &model->blocks[index];
    float latest = -MCODE_ECHO_REACH;
    for (size_t i = 0; i < block->paths.count; i++)
        latest = MCODE_MAX(latest, block->paths.delay[i]);
    const size_t wanted = (index + 1) * model->block_chips + MCODE_EQUALIZER_REACH;
    return (int64_t)floor(block->time + latest) +
           (int64_t)(MCODE_MIN(wanted, model->stretch.end_chip) + limits.pulse_tail);
}

mcode_tracking mcode_tracker_step(mcode_tracker *tracker)
{
    mcode_burst_model *model = &tracker->model;
    const size_t index = model->read_blocks;
    if (index >= end_block(model))
        return MCODE_TRACK_DONE;
    if (index >= model->block_count)
        mcode_tracker_predict(tracker, index);
    if (!tracker->config.restore) {
        const int64_t horizon = horizon_of(model, index);
        if (!mcode_span_reaches(mcode_frontend_span(model->frontend), horizon))
            return MCODE_TRACK_WAITING;
        model->horizon = horizon;
    }
    model->read_blocks++;
    const size_t known = tracker->config.expect(tracker->config.user, index);
    const size_t whole = known < model->stretch.end_chip ? known / model->block_chips : SIZE_MAX;
    mcode_tracker_set_known(tracker, known);
    while (model->block_count < MCODE_MIN(whole, model->read_blocks))
        track_next_block(tracker);
    const size_t window = limits.refine_interval / 2;
    const bool is_locked = mcode_lock_detector_state(&model->lock) == MCODE_LOCKED;
    /* In a fade the paths cannot be found, and would be forgotten. */
    if (is_locked && tracker->unrefined_blocks >= limits.refine_interval &&
        model->block_count + window <= end_block(model))
        mcode_tracker_refine(tracker, model->block_count - window, model->block_count);
    return is_locked ? MCODE_TRACK_FOLLOWING : MCODE_TRACK_LOST;
}
