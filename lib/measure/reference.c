#include "measure/reference.h"

#include "base/numeric.h"

#define WIDEST_GAP_INTERVAL_DB 2.0
#define LEAST_SPACING_DB 0.2 /* Between closer points, the slope would be mostly chance. */
#define LONGEST_EXTRAPOLATION_DB 2.0

enum {
    /* Over the bursts, until each receiver has that many wrong frames. More of either would steady
     * the curve, which is already steadier than the measured one, and lengthen the wait. */
    MOST_PASSES = 4,
    ENOUGH_ERRORS = 200,
    LEAST_BURSTS = 16,
    ERRORS_PER_EVENT = 8, /* about those of a wrong codeword */
    FEWEST_EVENTS = 5,
};

/* Beyond these a curve levels off. */
static const double highest_rate[MCODE_UNITS] = {0.2, 0.95, 0.5};
static const double extra_db[MCODE_EXTRA_POINTS] = {-1, -2, -4, -6, -9, -12, -16, -20};

/* As an experiment, whose trial is one pass over a level's channels. */
typedef struct {
    const mcode_measure_plan *plan;
    const mcode_level_results *level;
    double shift_db;
} replay;

typedef struct {
    const replay *replay;
    mcode_bursts *bursts;
} worker;

static size_t kept_count(const mcode_level_results *level)
{
    return (size_t)MCODE_MIN(level->bursts, (uint64_t)MCODE_KEPT_CHANNELS);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    (void)error;
    *made = (mcode_trial_plan){kept_count(((const replay *)point->settings)->level), 1};
    return true;
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    w->replay = point->settings;
    w->bursts = mcode_bursts_create(w->replay->plan, error);
    return w->bursts;
}

static void release(void *memory)
{
    mcode_bursts_destroy(((worker *)memory)->bursts);
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    const worker *w = memory;
    for (size_t i = 0; i < kept_count(w->replay->level); i++) {
        mcode_met_channel channel = w->replay->level->channels[i];
        channel.snr_db += w->replay->shift_db;
        w->bursts->kind->simulate(w->bursts, &channel, random, tallies);
    }
}

static bool add_point(mcode_reference *reference, const mcode_meter *meter, size_t level,
                      double shift_db, size_t threads, mcode_error *error)
{
    static const mcode_experiment experiment = {.plan = plan,
                                                .worker_size = sizeof(worker),
                                                .set_up = set_up,
                                                .release = release,
                                                .trial = trial};
    const mcode_level_results *results = meter->results->points[level];
    const replay settings = {meter->plan, results, mcode_level_distortion_db(results) + shift_db};
    const mcode_point point = {&settings, .receiver_count = meter->plan->point.receiver_count};
    const mcode_runner runner = {
        &experiment,
        {.size = 1},
        ~meter->plan->seed,
        MCODE_MAX(MOST_PASSES * results->bursts, (uint64_t)LEAST_BURSTS),
        ENOUGH_ERRORS,
        .threads = MCODE_MIN(threads, mcode_divide_up(MOST_PASSES * results->bursts,
                                                      MCODE_MAX(kept_count(results), 1)))};
    mcode_reference_point *added = &reference->points[reference->count++];
    added->axis_db = mcode_meter_axis_db(meter, results) + shift_db;
    return results->bursts == 0 || mcode_run_point(&runner, &point, added->tallies, error);
}

/* Whether a measured rate lies above the simulated one of this point. */
static bool is_exceeded(const mcode_reference_point *point, const mcode_meter *meter,
                        mcode_unit unit)
{
    for (size_t level = 0; level < meter->results->point_count; level++)
        for (size_t i = 0; i < meter->plan->point.receiver_count; i++) {
            const double rate =
                mcode_tally_rate(&meter->results->points[level]->tallies[i], unit).rate;
            if (rate < highest_rate[unit] && rate > mcode_tally_rate(&point->tallies[i], unit).rate)
                return true;
        }
    return false;
}

bool mcode_reference_simulate(mcode_reference *reference, const mcode_meter *meter, mcode_unit unit,
                              const mcode_runner *runner, mcode_error *error)
{
    const size_t levels = meter->results->point_count;
    size_t weakest = levels;
    for (size_t level = 0; level < levels; level++) {
        if (!add_point(reference, meter, level, 0, runner->threads, error))
            return false;
        const double axis_db = reference->points[level].axis_db;
        if (!isnan(axis_db) && (weakest == levels || axis_db < reference->points[weakest].axis_db))
            weakest = level;
        if (runner->on_progress)
            runner->on_progress(runner->context, (double)(level + 1) / (double)(levels + 1));
    }
    for (size_t i = 0; i < MCODE_EXTRA_POINTS && weakest < levels; i++) {
        if (i > 0 && !is_exceeded(&reference->points[reference->count - 1], meter, unit))
            break;
        if (!add_point(reference, meter, weakest, extra_db[i], runner->threads, error))
            return false;
    }
    return true;
}

/* On this scale, error rates are nearly straight lines against dB. */
static double straightened(double rate)
{
    return log(-log(rate));
}

/* Where the curve has this rate: between the two points around it, or else beyond the nearest two.
 */
static double axis_at(const mcode_reference *reference, size_t receiver, mcode_unit unit,
                      double rate)
{
    double axes[MCODE_COUNT(reference->points)];
    double heights[MCODE_COUNT(reference->points)];
    size_t count = 0;
    for (const mcode_reference_point *point = reference->points;
         point < reference->points + reference->count; point++) {
        const double height = straightened(mcode_tally_rate(&point->tallies[receiver], unit).rate);
        if (!isfinite(height))
            continue;
        bool is_apart = true;
        for (size_t i = 0; i < count; i++)
            is_apart &= fabs(axes[i] - point->axis_db) > LEAST_SPACING_DB;
        if (!is_apart)
            continue;
        size_t place = count++;
        for (; place > 0 && axes[place - 1] > point->axis_db; place--) {
            axes[place] = axes[place - 1];
            heights[place] = heights[place - 1];
        }
        axes[place] = point->axis_db;
        heights[place] = height;
    }
    const double wanted = straightened(rate);
    size_t right = 1;
    while (right + 1 < count && heights[right] < wanted)
        right++;
    if (count < 2 || !(heights[right] > heights[right - 1]))
        return NAN;
    const double axis = axes[right - 1] + (axes[right] - axes[right - 1]) *
                                              (wanted - heights[right - 1]) /
                                              (heights[right] - heights[right - 1]);
    return axis > axes[0] - LONGEST_EXTRAPOLATION_DB &&
                   axis < axes[count - 1] + LONGEST_EXTRAPOLATION_DB
               ? axis
               : NAN;
}

/* The tally's own interval allows for the scatter of the channels, which the curve shares. */
double mcode_reference_gap_db(const mcode_reference *reference, size_t receiver, mcode_unit unit,
                              double axis_db, const mcode_tally *measured)
{
    const double rate = mcode_tally_rate(measured, unit).rate;
    const double events =
        fmax(measured->errors[MCODE_FRAMES], measured->errors[unit] / ERRORS_PER_EVENT);
    const double scatter = exp(2 * sqrt((1 - rate) / events));
    const double width = axis_at(reference, receiver, unit, rate / scatter) -
                         axis_at(reference, receiver, unit, fmin(rate * scatter, (1 + rate) / 2));
    return rate < highest_rate[unit] && events >= FEWEST_EVENTS && width < WIDEST_GAP_INTERVAL_DB
               ? axis_db - axis_at(reference, receiver, unit, rate)
               : NAN;
}
