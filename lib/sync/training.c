/* Starts a tracker on known chips, and decides with the front end what of those was interference.
 */
#include "sync/tracker_state.h"

#include "dsp/multipath.h"
#include "dsp/vectors.h"

#include <string.h>

/* A wider cut must improve on a narrower one by this share. Less would let chance decide, and more
 * would leave weak interference in. */
#define CUT_ADVANTAGE 0.03
/* This share of a channel's peak is added to the floor. More leaves more interference in, and less
 * cuts the peak now and then. */
#define EXCESS_SHARE 0.8

/* Takes an antenna's level from the last block. */
static float scale_of(const mcode_burst_model *model, size_t antenna)
{
    mcode_sample_view view = mcode_burst_model_view(model, antenna);
    mcode_complex *even = model->work->samples[0];
    view.scale = 1;
    mcode_frontend_read(model->frontend, &view, mcode_block_position(model, model->block_count - 1),
                        model->block_chips, even, model->work->samples[1]);
    return mcode_unit_scale(even, model->block_chips);
}

void mcode_tracker_learn(mcode_tracker *tracker, const mcode_training *training)
{
    mcode_burst_model *model = &tracker->model;
    const size_t chips = training->block_count * training->block_chips;
    const double drift = training->drift * (double)training->block_chips;
    assert(training->block_chips <= MCODE_MAX_BLOCK && training->rounds > 0);
    model->stretch = (mcode_stretch){0};
    model->block_chips = training->block_chips;
    model->block_count = training->block_count;
    mcode_tracker_rewind(tracker, training->block_count);
    model->steps_from = tracker->steps_checked = llround(training->position);
    model->steps_to = training->keeps_steps ? model->steps_from : INT64_MAX;
    model->horizon = tracker->config.restore ? INT64_MAX : model->steps_from + (int64_t)chips;
    tracker->step_nats = 0;
    mcode_tracker_set_known(tracker, chips);
    for (size_t i = 0; i < model->block_count; i++)
        *mcode_model_block(model, i) =
            (mcode_block){training->position + ((double)i + 0.5) * drift, drift,
                          training->frequency * (double)(i * model->block_chips),
                          training->frequency, .kept = {1, 1}};
    for (size_t antenna = 0; antenna < model->antennas; antenna++)
        model->scale[antenna] = scale_of(model, antenna);
    tracker->gains.doppler.best = 0;
    tracker->is_learning = true;
    for (int rounds = training->rounds; rounds > 0; rounds--) {
        /* Gains that were free to fade too early would follow the clock's drift, and hide it. */
        tracker->gains.still = rounds > 1;
        mcode_tracker_refine(tracker, 0, model->block_count);
    }
    tracker->is_learning = false;
}

/* Returns the capacity of the blocks, as they were last measured. */
static double measured_nats(const mcode_burst_model *model)
{
    double nats = 0;
    for (const mcode_block *block =
             model->blocks + (model->preamble ? model->preamble->first_block : 0);
         block < model->blocks + model->block_count; block++)
        for (size_t antenna = 0; antenna < model->antennas; antenna++)
            nats +=
                log1pf(block->kept[antenna] * block->signal[antenna] / block->residual[antenna]);
    return nats;
}

void mcode_tracker_choose_cuts(mcode_tracker *tracker, int64_t from, int64_t to,
                               void (*learn)(void *context, const void *found), void *context,
                               const void *found)
{
    mcode_frontend *frontend = tracker->model.frontend;
    mcode_cut_extent best = MCODE_CUT_NOTHING;
    mcode_cut_extent tried = MCODE_CUT_NOTHING;
    from -= MCODE_RESPONSE_REACH;
    const bool was_cut = mcode_frontend_can_refilter(frontend, from, to);
    mcode_frontend_refilter_to(frontend, from, to, MCODE_CUT_NOTHING);
    learn(context, found);
    double best_nats = was_cut ? measured_nats(&tracker->model) : 0;
    for (int extent = MCODE_CUT_NARROW; was_cut && extent >= MCODE_CUT_WIDE; extent--) {
        if (!mcode_frontend_refilter_to(frontend, from, to, extent) && tried == MCODE_CUT_NOTHING)
            continue;
        tried = extent;
        learn(context, found);
        const double nats = measured_nats(&tracker->model);
        if (nats > (1 + CUT_ADVANTAGE) * best_nats) {
            best_nats = nats;
            best = tried;
        }
    }
    if (best != tried) {
        mcode_frontend_refilter_to(frontend, from, to, best);
        learn(context, found);
    }
    if (was_cut && best == MCODE_CUT_NOTHING)
        mcode_frontend_stop_lingering(frontend);
    if (tracker->config.restore)
        return;
    mcode_tracker_protect_alone(tracker);
    mcode_frontend_refilter(frontend, to, INT64_MAX);
}

static void learn_preamble(void *tracker, const void *found)
{
    const mcode_lock *lock = found;
    const mcode_preamble *preamble = lock->preamble;
    /* Longer preambles need a third round, since the clock smears their paths until the second has
     * measured it. */
    mcode_tracker_learn(tracker, &(mcode_training){(double)lock->position, 0, lock->frequency,
                                                   preamble->block_chips,
                                                   preamble->chip_count / preamble->block_chips,
                                                   .rounds = preamble->scale > 1 ? 3 : 2});
}

/* At one sample a chip, the search cannot tell carriers a cycle a chip apart. The other one is
 * tried if it lies near enough to pass the search's filter, or if something strong was cut. */
static double nats_of_alias(mcode_tracker *tracker, const mcode_lock *lock, int64_t from,
                            int64_t to)
{
    mcode_frontend *frontend = tracker->model.frontend;
    if (fabs(lock->frequency) < MCODE_TWO_PI * MCODE_CFO_MARGIN * MCODE_MAX_CFO &&
        !mcode_frontend_can_refilter(frontend, from, to))
        return 0;
    mcode_lock alias = *lock;
    alias.frequency -= copysign(MCODE_TWO_PI, lock->frequency);
    mcode_frontend_refilter_to(frontend, from - MCODE_RESPONSE_REACH, to, MCODE_CUT_NOTHING);
    learn_preamble(tracker, &alias);
    return measured_nats(&tracker->model);
}

bool mcode_tracker_train(mcode_tracker *tracker, const mcode_lock *lock)
{
    const mcode_preamble *preamble = tracker->model.preamble = lock->preamble;
    const int64_t from = lock->position + (int64_t)(preamble->first_block * preamble->block_chips);
    const int64_t to = lock->position + (int64_t)preamble->chip_count;
    memcpy(tracker->model.chips, preamble->chips, preamble->chip_count * sizeof(mcode_complex));
    const double rival_nats = nats_of_alias(tracker, lock, from, to);
    mcode_tracker_choose_cuts(tracker, from, to, learn_preamble, tracker, lock);
    return !(rival_nats > measured_nats(&tracker->model));
}

void mcode_tracker_protect(const mcode_tracker *tracker)
{
    const mcode_burst_model *model = &tracker->model;
    const mcode_block *block = &model->blocks[model->block_count - 1];
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        /* The filter is ahead of the tracker, so all steps of the gain that it has seen count. */
        const double unit = MCODE_CHIP_POWER * mcode_burst_model_unit(model, antenna, INT64_MAX);
        mcode_path paths[MCODE_MAX_PATHS];
        for (size_t i = 0; i < block->paths.count; i++)
            paths[i] = (mcode_path){block->paths.delay[i], block->paths.gain[antenna][i]};
        const mcode_power_gains gains =
            mcode_power_gains_of(model->pulse->kernels, paths, block->paths.count);
        /* A notch in a flat channel is no peak. */
        const float peak =
            fmaxf(gains.peak * block->kept[antenna] * block->kept[antenna], gains.mean);
        /* A line may lie on the channel's peak, and a chip's energy lies in two samples. */
        const double power = unit * MCODE_POWER_MARGIN * peak / 2;
        mcode_frontend_protect(model->frontend, antenna,
                               (mcode_signal_levels){unit * EXCESS_SHARE * (peak - gains.mean),
                                                     tracker->config.has_any_spectrum ? power : 0,
                                                     power});
    }
}

void mcode_tracker_protect_alone(const mcode_tracker *tracker)
{
    mcode_frontend_search_from(tracker->model.frontend, INT64_MAX);
    mcode_tracker_protect(tracker);
}
