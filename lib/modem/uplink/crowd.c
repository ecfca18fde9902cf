#include "modem/uplink/crowd.h"

#define SETTLED 0.01 /* a sweep's change to the residual, against the noise */
#define SHAKEN 0.3   /* the doubt at which a tracker may have lost its way */

/* Under an unknown burst this much stronger, it may also be sure of paths that are not there. */
#define DROWNING 10

enum {
    MOST_SWEEPS = 6,
    OVERLAP = 6 * MCODE_UPLINK_CHIPS, /* of a step with the one before it */
    YOUNG_SYMBOLS = 3 * MCODE_UPLINK_PREAMBLE,
};

static void sort_by_power(mcode_uplink_crowd *crowd)
{
    for (size_t i = 1; i < crowd->count; i++) {
        mcode_uplink_burst *burst = crowd->bursts[i];
        size_t place = i;
        for (; place > 0 && crowd->bursts[place - 1]->signal.power < burst->signal.power; place--)
            crowd->bursts[place] = crowd->bursts[place - 1];
        crowd->bursts[place] = burst;
    }
}

static void sweep(const mcode_uplink_crowd *crowd, int64_t from, int64_t to)
{
    double change = INFINITY;
    for (int round = 0; round < MOST_SWEEPS && change > SETTLED * (double)(to - from); round++) {
        change = 0;
        for (size_t i = 0; i < crowd->count; i++) {
            mcode_uplink_signal *signal = &crowd->bursts[i]->signal;
            change +=
                mcode_uplink_signal_detect(signal, mcode_uplink_symbol_at(signal, from - OVERLAP),
                                           mcode_uplink_symbol_at(signal, to));
        }
    }
}

void mcode_uplink_crowd_advance(mcode_uplink_crowd *crowd, int64_t position)
{
    int64_t from = position;
    for (size_t i = 0; i < crowd->count; i++)
        if (crowd->bursts[i]->signal.front < crowd->bursts[i]->signal.symbol_count)
            from = MCODE_MIN(from, mcode_uplink_front_of(crowd->bursts[i]));
    for (int64_t to; from < position; from = to) {
        to = position - from < MCODE_UPLINK_STEP + OVERLAP ? position : from + MCODE_UPLINK_STEP;
        sort_by_power(crowd);
        for (size_t i = 0; i < crowd->count; i++)
            mcode_uplink_signal_extend(&crowd->bursts[i]->signal, to);
        sweep(crowd, from, to);
        for (size_t i = 0; i < crowd->count; i++)
            mcode_uplink_signal_track(&crowd->bursts[i]->signal);
    }
}

void mcode_uplink_crowd_welcome(mcode_uplink_crowd *crowd, int64_t position)
{
    double newcomer_power = 0;
    sort_by_power(crowd);
    for (size_t i = 0; i < crowd->count; i++)
        newcomer_power =
            fmax(newcomer_power, crowd->bursts[i]->is_new ? crowd->bursts[i]->signal.power : 0);
    for (size_t i = 0; i < crowd->count && crowd->count > 1; i++) {
        mcode_uplink_burst *burst = crowd->bursts[i];
        mcode_uplink_signal *signal = &burst->signal;
        const size_t first =
            MCODE_MAX(mcode_uplink_symbol_at(signal, position), (size_t)MCODE_UPLINK_PREAMBLE);
        if (burst->stage == MCODE_UPLINK_REPORTED || mcode_uplink_front_of(burst) < position)
            continue;
        const bool was_drowned = !burst->is_new && newcomer_power > DROWNING * signal->power;
        if (was_drowned && first == MCODE_UPLINK_PREAMBLE)
            mcode_uplink_signal_restart(signal);
        else if (mcode_uplink_doubt(signal, first, signal->front) > SHAKEN)
            mcode_uplink_signal_rewind(signal, first);
        else if (signal->front < YOUNG_SYMBOLS)
            mcode_uplink_signal_refine(signal, 0);
        burst->may_mend = true;
        burst->may_retry =
            position < mcode_uplink_position_of(signal, mcode_uplink_field_end(burst));
    }
    for (size_t i = 0; i < crowd->count; i++)
        crowd->bursts[i]->is_new = false;
    /* The new bursts' preambles are known already, so no step would come back to what lies
     * there. */
    sweep(crowd, position, position + MCODE_UPLINK_PREAMBLE_CHIPS);
}

void mcode_uplink_crowd_mend(mcode_uplink_crowd *crowd, int64_t position, int64_t end)
{
    sort_by_power(crowd);
    for (size_t i = 0; i < crowd->count; i++) {
        mcode_uplink_signal *signal = &crowd->bursts[i]->signal;
        if (crowd->bursts[i]->start < end && mcode_uplink_front_of(crowd->bursts[i]) > position)
            mcode_uplink_signal_refine(signal, mcode_uplink_symbol_at(signal, position) /
                                                   MCODE_UPLINK_BLOCK);
    }
    for (; position < end; position += MCODE_UPLINK_STEP)
        sweep(crowd, position, position + MCODE_UPLINK_STEP);
}
