#include "measure/meter.h"

#include "base/error.h"
#include "base/numeric.h"

#include <string.h>

static void take_announcement(void *context, const mcode_burst *burst)
{
    mcode_meter *meter = context;
    const mcode_packet *packet = &burst->packet;
    meter->hears_mirrored = burst->mirrored;
    if (!mcode_is_announcement(packet))
        return;
    memcpy(meter->announcement, packet->payload, packet->byte_count);
    meter->announcement[packet->byte_count] = 0;
    meter->announcement_length = burst->sample_count;
    meter->has_news = true;
}

bool mcode_meter_init(mcode_meter *meter, const mcode_measure_plan *plan, mcode_error *error)
{
    mcode_receiver_config config = mcode_receiver_defaults();
    config.samples_per_chip = plan->samples_per_chip;
    config.max_cfo = plan->max_cfo;
    config.offset = plan->offset;
    config.antennas = plan->antennas;
    config.mirrored = plan->mirrored;
    config.finds_mirror = !plan->ignores_mirror;
    config.on_burst = take_announcement;
    config.context = meter;
    meter->plan = plan;
    meter->is_mirrored = meter->hears_mirrored = plan->mirrored;
    meter->results = mcode_allocate(1, sizeof *meter->results, error);
    meter->bursts = meter->results ? mcode_bursts_create(plan, error) : NULL;
    meter->announcements = meter->bursts ? mcode_receiver_create(&config, error) : NULL;
    if (!meter->announcements)
        return false;
    meter->results->plan = plan;
    meter->bursts->results = meter->results;
    return meter->bursts->kind->listen(meter->bursts, plan->mirrored, error);
}

void mcode_meter_release(mcode_meter *meter)
{
    mcode_receiver_destroy(meter->announcements);
    mcode_bursts_destroy(meter->bursts);
    mcode_results_destroy(meter->results);
}

bool mcode_meter_push(mcode_meter *meter, const mcode_complex *const *samples, size_t count,
                      mcode_error *error)
{
    mcode_receiver_push(meter->announcements, samples, count);
    if (meter->hears_mirrored != meter->is_mirrored) {
        meter->is_mirrored = meter->hears_mirrored;
        meter->first_sample = meter->sample_count;
        if (!meter->bursts->kind->listen(meter->bursts, meter->is_mirrored, error))
            return false;
    }
    meter->bursts->kind->push(meter->bursts, samples, count);
    meter->sample_count += count;
    return true;
}

void mcode_meter_flush(mcode_meter *meter)
{
    mcode_receiver_flush(meter->announcements);
    meter->bursts->kind->push(meter->bursts, NULL, 0);
    meter->results->schedule = *meter->plan;
    mcode_results_end_run(meter->results);
}

/* These two go by the plan, unless the numbers of the bursts show that there are more. */
static size_t level_count(const mcode_meter *meter)
{
    return MCODE_MAX(meter->plan->level_count, meter->results->level_count);
}

static size_t level_bursts(const mcode_meter *meter)
{
    return MCODE_MAX(meter->plan->bursts, meter->results->level_bursts);
}

double mcode_meter_overtime(const mcode_meter *meter)
{
    const mcode_measure_results *results = meter->results;
    const double silence = MCODE_SILENCE_CHIPS * meter->plan->samples_per_chip;
    const size_t levels = level_count(meter) - results->latest / MCODE_MAX_LEVEL_BURSTS;
    const size_t bursts =
        levels * level_bursts(meter) - results->latest % MCODE_MAX_LEVEL_BURSTS - 1;
    const double end = (double)(meter->first_sample + results->latest_sample) +
                       (double)bursts * ((double)results->latest_length + silence) +
                       (double)levels * ((double)meter->announcement_length + silence);
    return results->found > 0 ? (double)meter->sample_count - end : -INFINITY;
}

mcode_tally mcode_meter_tally(const mcode_meter *meter, const mcode_level_results *point,
                              size_t receiver)
{
    mcode_tally tally = point->tallies[receiver];
    if (meter->bursts->kind->add_lost)
        meter->bursts->kind->add_lost(meter->bursts, point->sent, &tally);
    return tally;
}

double mcode_meter_axis_db(const mcode_meter *meter, const mcode_level_results *level)
{
    return mcode_level_snr_db(level) + meter->bursts->axis_over_snr_db;
}
