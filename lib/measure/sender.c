#include "measure/sender.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* The announcement has this Eb/N0 where the experiment's axis is at 0 dB, as far as it can. */
#define ANNOUNCEMENT_EBN0_DB 5.0

enum {
    LEAST_SPREADING = 5,     /* it then reaches as far as any frame */
    MOST_SPREADING = 32,     /* more takes a preamble that is found only near the carrier */
    CHIPS_PER_SPREADING = 2, /* of a bit, at a rate of 1/2 */
};

static void load_announcement(mcode_measure_sender *sender, size_t level)
{
    const mcode_packet packet = {(const uint8_t *)sender->announcement,
                                 strlen(sender->announcement), (uint32_t)level, true, true};
    mcode_transmitter_load(sender->announcer, &packet, NULL);
}

static void load_burst(mcode_measure_sender *sender)
{
    const mcode_measure_plan *plan = sender->plan;
    double gain = sender->announcer_gain;
    if (sender->place == 0)
        load_announcement(sender, sender->level);
    else
        gain = sender->bursts->kind->load(
            sender->bursts, (uint32_t)(sender->level * MCODE_MAX_LEVEL_BURSTS + sender->place - 1));
    const double level_db = plan->levels_db[MCODE_MIN(sender->level, plan->level_count - 1)];
    sender->gain = (float)(gain * mcode_from_db(level_db / 2));
    sender->silence = (size_t)ceil(MCODE_SILENCE_CHIPS * plan->samples_per_chip);
}

bool mcode_measure_sender_init(mcode_measure_sender *sender, const mcode_measure_plan *plan,
                               const char *announcement, mcode_error *error)
{
    sender->plan = plan;
    sender->announcement = announcement;
    sender->bursts = mcode_bursts_create(plan, error);
    if (!sender->bursts)
        return false;
    const double chips = mcode_from_db(ANNOUNCEMENT_EBN0_DB + sender->bursts->axis_over_snr_db);
    mcode_transmitter_config config = mcode_transmitter_defaults();
    config.mode = "dsss";
    config.fec = "k7";
    config.spreading_factor =
        (int)MCODE_CLAMP(ceil(chips / CHIPS_PER_SPREADING), LEAST_SPREADING, MOST_SPREADING);
    config.rate_ratio = plan->samples_per_chip;
    config.offset = plan->offset;
    config.amplitude = plan->amplitude;
    sender->announcer = mcode_transmitter_create(&config, error);
    if (!sender->announcer)
        return false;
    if (strlen(announcement) > mcode_transmitter_max_bytes(sender->announcer))
        return MCODE_INVALID(error, "the options must come to at most %zu characters",
                             mcode_transmitter_max_bytes(sender->announcer));
    load_announcement(sender, 0);
    sender->announcer_gain =
        sqrt(fmin(sender->bursts->power / mcode_drain_power(sender->announcer), 1));
    load_burst(sender);
    return true;
}

void mcode_measure_sender_release(mcode_measure_sender *sender)
{
    mcode_bursts_destroy(sender->bursts);
    mcode_transmitter_destroy(sender->announcer);
}

size_t mcode_measure_sender_read(mcode_measure_sender *sender, mcode_complex *samples, size_t room)
{
    while (sender->silence == 0) {
        const size_t count = sender->place == 0
                                 ? mcode_transmitter_read(sender->announcer, samples, room)
                                 : sender->bursts->kind->read(sender->bursts, samples, room);
        mcode_scale(samples, sender->gain, samples, count);
        if (count > 0 || sender->level == sender->plan->level_count)
            return count;
        sender->place = (sender->place + 1) % (sender->plan->bursts + 1);
        sender->level += sender->place == 0;
        load_burst(sender);
    }
    const size_t count = MCODE_MIN(sender->silence, room);
    memset(samples, 0, count * sizeof *samples);
    sender->silence -= count;
    return count;
}
