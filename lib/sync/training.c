#include "sync/training.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

/* The share by which a wider cut must improve on a narrower one. Less would let chance decide, and
 * more would leave weak interference in. */
#define CUT_ADVANTAGE 0.03
/* Of a channel's peak, what is added to the floor. More leaves more interference in, and less cuts
 * the peak now and then. */
#define EXCESS_SHARE 0.8
#define POWER_MARGIN 1.5 /* for what the tracker does not know of the signal's power */

static void learn_preamble(mcode_tracker *tracker, const void *context)
{
    const mcode_lock *lock = context;
    const mcode_preamble *preamble = lock->preamble;
    mcode_burst_model_start(tracker->model, lock);
    /* Longer preambles need a third round, since the clock smears their paths until the second has
     * measured it. */
    mcode_tracker_learn(tracker, preamble->first_block,
                        preamble->chip_count / preamble->block_chips, preamble->scale > 1 ? 3 : 2);
}

/* The capacity of the blocks from `first` on, as they were last measured. */
static double measured_nats(const mcode_tracker *tracker, size_t first)
{
    const mcode_burst_model *model = tracker->model;
    double nats = 0;
    for (const mcode_block *block = model->blocks + first;
         block < model->blocks + tracker->next_block; block++)
        for (size_t antenna = 0; antenna < model->store->antennas; antenna++)
            nats +=
                log1pf(block->kept[antenna] * block->signal[antenna] / block->residual[antenna]);
    return nats;
}

void mcode_tracker_settle_cuts(mcode_tracker *tracker, const mcode_training *training)
{
    mcode_excision *excision = tracker->model->excision;
    const int64_t from = training->from - MCODE_RESPONSE_REACH;
    const int64_t to = training->to;
    if (!mcode_excision_can_redo(excision, from, to)) {
        training->learn(tracker, training->context);
        return;
    }
    mcode_cut_extent best = MCODE_CUT_NOTHING;
    mcode_cut_extent tried = MCODE_CUT_NOTHING;
    double best_nats = -1;
    for (int extent = MCODE_CUT_NOTHING; extent >= MCODE_CUT_WIDE; extent--) {
        if (!mcode_excision_redo_to(excision, from, to, extent) && tried == MCODE_CUT_NOTHING &&
            best_nats >= 0)
            continue;
        tried = extent;
        training->learn(tracker, training->context);
        const double nats = measured_nats(tracker, training->first_block);
        if (nats > (1 + CUT_ADVANTAGE) * best_nats) {
            best_nats = nats;
            best = tried;
        }
    }
    if (best != tried) {
        mcode_excision_redo_to(excision, from, to, best);
        training->learn(tracker, training->context);
    }
    if (best == MCODE_CUT_NOTHING)
        mcode_excision_rest(excision);
}

void mcode_tracker_train(mcode_tracker *tracker, const mcode_lock *lock)
{
    const mcode_preamble *preamble = lock->preamble;
    const mcode_training training = {lock->position +
                                         (int64_t)(preamble->first_block * preamble->block_chips),
                                     lock->position + (int64_t)preamble->chip_count,
                                     preamble->first_block, learn_preamble, lock};
    mcode_tracker_settle_cuts(tracker, &training);
}

/* The channel's power gain at its peak, and its mean. */
static void measure_gains(const mcode_kernels *kernels, const mcode_paths *paths, size_t antenna,
                          float *peak, float *mean)
{
    enum { POINTS = 64 };
    mcode_complex sums[POINTS] = {0};
    *peak = *mean = paths->count == 1 ? mcode_power(paths->gain[antenna][0]) : 0;
    if (paths->count == 1)
        return;
    for (size_t i = 0; i < paths->count; i++) {
        static const mcode_complex ones[] = {[0 ... POINTS - 1] = 1};
        mcode_complex terms[POINTS];
        mcode_rotate(kernels, ones, MCODE_PI * paths->delay[i],
                     -MCODE_TWO_PI * paths->delay[i] / POINTS, terms, POINTS);
        kernels->fir_complex(terms, &paths->gain[antenna][i], 1, sums, POINTS);
    }
    for (size_t k = 0; k < POINTS; k++) {
        *peak = MCODE_MAX(*peak, mcode_power(sums[k]));
        *mean += mcode_power(sums[k]) / POINTS;
    }
}

void mcode_tracker_spare_signal(const mcode_tracker *tracker, bool has_any_spectrum)
{
    const mcode_burst_model *model = tracker->model;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        const double scale = model->scale[antenna];
        const double unit = scale > 0 ? MCODE_CHIP_POWER / (scale * scale) : 0;
        float peak;
        float mean;
        const mcode_block *block = &model->blocks[tracker->next_block - 1];
        measure_gains(model->pulse->kernels, &block->paths, antenna, &peak, &mean);
        /* A notch in a flat channel is no peak. */
        peak = fmaxf(peak * block->kept[antenna] * block->kept[antenna], mean);
        mcode_cut_rule *rule = &model->excision->paths[antenna].rule;
        rule->peak_excess += unit * EXCESS_SHARE * (peak - mean);
        rule->leaves_residue = false;
        /* A line may lie on the channel's peak, and a chip's energy lies in two samples. */
        const double power = unit * POWER_MARGIN * peak / 2;
        rule->peak_power += power;
        rule->free_power += has_any_spectrum ? power : 0;
    }
}

void mcode_tracker_expect_end(const mcode_tracker *tracker, size_t chip)
{
    const mcode_burst_model *model = tracker->model;
    model->excision->deadline =
        (int64_t)model->blocks[tracker->next_block - 1].time + (int64_t)chip + MCODE_RESPONSE_REACH;
}
