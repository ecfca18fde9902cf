#include "modem/shift.h"

#include "base/numeric.h"
#include "sync/acquisition.h"

enum {
    /* The longest preambles take this long to find. The costly uplink joins only then. */
    LEAD = MCODE_MAX_SPAN,
    GENERATIONS = 3,
    /* Two shifts overlap for that many bursts, which is a waste beyond this length. */
    LONGEST_BURST = MCODE_SHIFT_CHIPS / 5,
    LONGEST_OVERLAP = 3 * MCODE_SHIFT_CHIPS / 4,
};
_Static_assert(2 * LEAD % MCODE_SHIFT_TURN == 0, "the uplink joins between two turns");

static int64_t solo_origin(int64_t number)
{
    return number * MCODE_SHIFT_CHIPS;
}

static int64_t uplink_origin(int64_t number)
{
    return number > 0 ? solo_origin(number) + LEAD : 0;
}

static void pass_on(const mcode_shift *shift, size_t sender, int64_t origin, mcode_burst burst)
{
    burst.sample += (uint64_t)llround((double)origin * shift->solo_config.samples_per_chip);
    shift->on_burst(shift->context, sender, &burst);
}

static void pass_on_solo(void *context, const mcode_burst *burst)
{
    const mcode_shift *shift = context;
    pass_on(shift, MCODE_SOLO_SENDER, solo_origin(shift->number), *burst);
}

static void pass_on_uplink(void *context, const mcode_burst *burst)
{
    const mcode_shift *shift = context;
    pass_on(shift, (size_t)burst->user, uplink_origin(shift->number), *burst);
}

bool mcode_shift_init(mcode_shift *shift, const mcode_receiver_config *config,
                      const mcode_pulse *pulse, mcode_receiver_kind kind, mcode_error *error)
{
    shift->solo_config = shift->uplink_config = *config;
    shift->solo_config.context = shift->uplink_config.context = shift;
    shift->solo_config.on_burst = pass_on_solo;
    shift->uplink_config.on_burst = pass_on_uplink;
    shift->solo = mcode_solo_create(&shift->solo_config, pulse, kind, error);
    if (shift->solo)
        shift->uplink =
            mcode_uplink_create(&shift->uplink_config, pulse, kind != MCODE_RECEIVER_RAKE, error);
    return shift->uplink;
}

void mcode_shift_release(mcode_shift *shift)
{
    mcode_uplink_destroy(shift->uplink);
    mcode_solo_destroy(shift->solo);
}

static void await(mcode_shift *shift, int64_t successor)
{
    shift->successor = successor;
    shift->generation = 0;
    shift->generation_start = uplink_origin(successor);
}

void mcode_shift_start(mcode_shift *shift, int64_t number)
{
    mcode_solo_reset(shift->solo);
    mcode_uplink_reset(shift->uplink);
    shift->number = number;
    shift->sample = mcode_shift_first_sample(number);
    await(shift, number + 1);
    shift->is_relieved = false;
}

/* The successor cannot cancel the bursts that began before it did. That harms those that began
 * while these lasted, and they in turn the next generation. */
static void consider_stopping(mcode_shift *shift)
{
    const int64_t now = shift->sample / 2;
    if (now < uplink_origin(shift->successor))
        return;
    const mcode_uplink_backlog backlog = mcode_uplink_backlog_of(shift->uplink);
    const int64_t uplink_start = uplink_origin(shift->number) + backlog.start;
    const int64_t solo_start = solo_origin(shift->number) + mcode_solo_backlog_start(shift->solo);
    if (backlog.longest > LONGEST_BURST || now > solo_origin(shift->successor) + LONGEST_OVERLAP) {
        await(shift, shift->successor + 1);
    } else if (shift->generation < GENERATIONS && uplink_start >= shift->generation_start) {
        shift->generation++;
        shift->generation_start = now;
    }
    shift->is_relieved =
        shift->generation == GENERATIONS && solo_start > solo_origin(shift->successor);
}

/* Both kinds of burst get the same samples in the same turns, which fixes the order of their
 * reports. */
void mcode_shift_push(mcode_shift *shift, const mcode_complex *const *samples, size_t count)
{
    const bool has_uplink = shift->sample >= 2 * uplink_origin(shift->number);
    for (size_t done = 0, taken; done < count; done += taken) {
        const mcode_complex *rest[] = {samples[0] + done,
                                       samples[shift->solo_config.antennas - 1] + done};
        taken = MCODE_MIN(count - done, mcode_uplink_room(shift->uplink));
        mcode_solo_push(shift->solo, rest, taken);
        if (has_uplink)
            mcode_uplink_push(shift->uplink, rest, taken);
    }
    shift->sample += (int64_t)count;
    if (shift->sample % MCODE_SHIFT_TURN == 0)
        consider_stopping(shift);
}

void mcode_shift_flush(mcode_shift *shift)
{
    mcode_solo_flush(shift->solo);
    mcode_uplink_flush(shift->uplink);
}
