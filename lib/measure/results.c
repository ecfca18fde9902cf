#include "measure/results.h"

#include "base/numeric.h"
#include "link/burst_report.h"

#include <stdlib.h>
#include <string.h>

#define SAME_SNR_DB 0.3   /* Runs that differ by less are pooled, even if that is beyond chance. */
#define SIGNIFICANT 3.0   /* standard deviations */
#define MOST_SNR_DB 100.0 /* which stands for a recording without noise */

/* Returns where the burst's channel is kept, or NULL, by reservoir sampling (Vitter, 1985). */
static mcode_met_channel *count_burst(mcode_level_results *level)
{
    uint64_t place = level->bursts++;
    if (place >= MCODE_KEPT_CHANNELS) {
        mcode_random random = mcode_random_keyed(0, place);
        place = mcode_random_bits(&random) % level->bursts;
    }
    return place < MCODE_KEPT_CHANNELS ? &level->channels[place] : NULL;
}

static void pool(mcode_level_results *total, const mcode_level_results *part)
{
    for (uint64_t i = 0; i < part->bursts; i++) {
        mcode_met_channel *channel = count_burst(total);
        if (channel)
            *channel = part->channels[i % MCODE_KEPT_CHANNELS];
    }
    total->skipped += part->skipped;
    total->snr_sum += part->snr_sum;
    total->snr_squares += part->snr_squares;
    total->silences += part->silences;
    total->silence_sum += part->silence_sum;
    for (size_t i = 0; i < MCODE_MAX_RECEIVERS; i++)
        mcode_tally_merge(&total->tallies[i], &part->tallies[i]);
}

/* Returns the variance of the level's mean SNR, in dB squared. */
static double snr_variance(const mcode_level_results *level)
{
    const double bursts = (double)level->bursts;
    const double relative = bursts * level->snr_squares / (level->snr_sum * level->snr_sum) - 1;
    return pow(10 / log(10), 2) * fmax(relative, 1e-6) / fmax(bursts - 1, 1);
}

static double planned_db(const mcode_measure_plan *schedule, size_t level)
{
    return level < schedule->level_count ? schedule->levels_db[level] : NAN;
}

/* Compares the run under way with the one whose points start here. */
static bool is_like(const mcode_measure_results *results, size_t first, size_t level_count)
{
    double weights = 0;
    double difference = 0;
    double variance = 0;
    for (size_t level = 0; level < level_count; level++) {
        const mcode_level_results *own = &results->levels[level];
        const mcode_level_results *other = results->points[first + level];
        if (fabs(other->level_db - planned_db(&results->schedule, level)) > 0)
            return false;
        const double weight = (double)MCODE_MIN(own->bursts, other->bursts);
        if (weight == 0)
            continue;
        weights += weight;
        difference += weight * (mcode_level_snr_db(own) - mcode_level_snr_db(other));
        variance += weight * weight * (snr_variance(own) + snr_variance(other));
    }
    return fabs(difference) < fmax(SAME_SNR_DB * weights, SIGNIFICANT * sqrt(variance));
}

/* Returns the first point of an earlier run that this one can join, or else the number of points.
 */
static size_t find_like_run(const mcode_measure_results *results, size_t level_count)
{
    size_t first = 0;
    for (size_t end = 0; first < results->point_count; first = end) {
        while (end < results->point_count &&
               results->points[end]->run == results->points[first]->run)
            end++;
        if (end - first == level_count && is_like(results, first, level_count))
            break;
    }
    return first;
}

static bool add_points(mcode_measure_results *results, size_t level_count)
{
    mcode_level_results **added = results->points + results->point_count;
    if (results->point_count + level_count > MCODE_MOST_POINTS)
        return false;
    for (size_t level = 0; level < level_count; level++) {
        added[level] = added[level] ? added[level] : calloc(1, sizeof *added[level]);
        if (!added[level])
            return false;
        added[level]->run = results->runs_apart + 1;
        added[level]->level_db = planned_db(&results->schedule, level);
    }
    results->runs_apart++;
    results->point_count += level_count;
    return true;
}

void mcode_results_end_run(mcode_measure_results *results)
{
    const size_t level_count = MCODE_MAX(results->schedule.level_count, results->level_count);
    const size_t first = find_like_run(results, level_count);
    const bool has_room = first < results->point_count || add_points(results, level_count);
    results->runs_left_out += !has_room;
    for (size_t level = 0; level < level_count; level++) {
        if (has_room) {
            pool(results->points[first + level], &results->levels[level]);
            results->points[first + level]->sent +=
                MCODE_MAX(results->schedule.bursts, results->level_bursts);
        }
        memset(&results->levels[level], 0, offsetof(mcode_level_results, channels));
    }
    results->level_count = results->level_bursts = 0;
}

void mcode_results_destroy(mcode_measure_results *results)
{
    for (size_t i = 0; results && i < MCODE_MOST_POINTS; i++)
        free(results->points[i]);
    free(results);
}

mcode_level_results *mcode_results_add_burst(mcode_measure_results *results, uint32_t number,
                                             const mcode_burst *burst)
{
    const size_t level = number / MCODE_MAX_LEVEL_BURSTS;
    if (results->found++ > 0 && number <= results->latest) {
        results->restarts++;
        mcode_results_end_run(results);
    }
    results->schedule = *results->plan;
    results->latest = number;
    results->latest_sample = burst->sample + burst->sample_count;
    results->latest_length = burst->sample_count;
    results->level_count = MCODE_MAX(results->level_count, level + 1);
    results->level_bursts = MCODE_MAX(results->level_bursts, number % MCODE_MAX_LEVEL_BURSTS + 1);
    return &results->levels[level];
}

mcode_met_channel *mcode_level_add_channel(mcode_level_results *level, uint32_t number,
                                           const mcode_burst *burst)
{
    level->snr_sum += mcode_from_db(burst->snr_db);
    level->snr_squares += mcode_from_db(2 * burst->snr_db);
    if (isfinite(burst->silence_snr_db)) {
        level->silences++;
        level->silence_sum += mcode_from_db(burst->snr_db - burst->silence_snr_db);
    }
    mcode_met_channel *channel = count_burst(level);
    if (channel)
        *channel = (mcode_met_channel){number % MCODE_MAX_LEVEL_BURSTS, burst->snr_db, burst->cfo,
                                       .clock_ppm = burst->clock_ppm};
    return channel;
}

double mcode_level_distortion_db(const mcode_level_results *level)
{
    const double ratio = level->silence_sum / (double)level->silences;
    const double scatter = 1 / sqrt((double)level->silences * MCODE_HEARD_SILENCE_CHIPS);
    if (!(ratio < 1 - SIGNIFICANT * scatter))
        return 0;
    return fmin(-mcode_to_db(ratio),
                MOST_SNR_DB - mcode_to_db(level->snr_sum / (double)level->bursts));
}

double mcode_level_snr_db(const mcode_level_results *level)
{
    return level->bursts > 0 ? mcode_to_db(level->snr_sum / (double)level->bursts) +
                                   mcode_level_distortion_db(level)
                             : NAN;
}
