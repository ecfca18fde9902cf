#include "measure/results.h"

#include "base/numeric.h"
#include "link/burst_report.h"

#define SIGNIFICANT 3.0   /* standard deviations */
#define MOST_SNR_DB 100.0 /* which stands for a recording without noise */

mcode_level_results *mcode_results_add_burst(mcode_measure_results *results, uint32_t number,
                                             const mcode_burst *burst)
{
    const size_t level = number / MCODE_MAX_LEVEL_BURSTS;
    results->restarts += results->found++ > 0 && number <= results->latest;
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
    if (isfinite(burst->silence_snr_db)) {
        level->silences++;
        level->silence_sum += mcode_from_db(burst->snr_db - burst->silence_snr_db);
    }
    /* Reservoir sampling (Vitter, 1985). */
    uint64_t place = level->bursts++;
    if (place >= MCODE_KEPT_CHANNELS) {
        mcode_random random = mcode_random_keyed(0, place);
        place = mcode_random_bits(&random) % level->bursts;
    }
    if (place >= MCODE_KEPT_CHANNELS)
        return NULL;
    level->channels[place] = (mcode_met_channel){number % MCODE_MAX_LEVEL_BURSTS, burst->snr_db,
                                                 burst->cfo, .clock_ppm = burst->clock_ppm};
    return &level->channels[place];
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
