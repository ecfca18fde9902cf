#include "uplink/canceller.h"

/* Sweeps stop once one changes the residual by less than this share of the noise. Less cancels a
 * little deeper, and takes more sweeps. */
#define CONVERGED_CHANGE 0.01
/* The mean symbol variance from which a tracker may have lost its way, and is run again. Lower
 * repeats good work, and higher keeps bad channel estimates. */
#define LOST_TRACK_VARIANCE 0.3

/* Trained under an unknown burst this much stronger, a tracker may be sure of paths that are not
 * there, and starts anew. Lower restarts more often, which is slow. */
#define MASKING_RATIO 10

/* Of the bursts' power: what stands less far over the residual is not cut. Less would cut the
 * canceller's own errors, and more would leave interference in. */
#define UNCANCELLED_SHARE 0.02

enum {
    MOST_SWEEPS = 6,
    HURRIED_SWEEPS = 2,
    OVERLAP = 6 * MCODE_UPLINK_CHIPS, /* of a step with the one before it */
    /* The same where interference was cut, in frames that reached past what was cancelled. */
    CUT_OVERLAP = 4 * MCODE_HOP_CHIPS,
    YOUNG_SYMBOLS = 3 * MCODE_UPLINK_PREAMBLE,
};

static void sort_by_power(mcode_uplink_canceller *canceller)
{
    for (size_t i = 1; i < canceller->count; i++) {
        mcode_uplink_burst *burst = canceller->bursts[i];
        size_t place = i;
        for (; place > 0 && canceller->bursts[place - 1]->signal.power < burst->signal.power;
             place--)
            canceller->bursts[place] = canceller->bursts[place - 1];
        canceller->bursts[place] = burst;
    }
}

/* In the residual a wrong symbol looks like a click. If it were cut, it would never be put right.
 */
static void protect_wrong_symbols(const mcode_uplink_canceller *canceller)
{
    double power = 0;
    for (size_t i = 0; i < canceller->count; i++)
        power += canceller->bursts[i]->signal.power;
    mcode_frontend_search_from(canceller->frontend, INT64_MAX);
    for (size_t antenna = 0; antenna < mcode_frontend_span(canceller->frontend)->antennas;
         antenna++)
        mcode_frontend_protect(canceller->frontend, antenna,
                               (mcode_signal_levels){UNCANCELLED_SHARE * power, 0, power});
}

static void sweep(const mcode_uplink_canceller *canceller, int64_t from, int64_t to)
{
    mcode_frontend *frontend = canceller->frontend;
    const bool has_cuts = frontend && mcode_frontend_can_refilter(frontend, from - CUT_OVERLAP, to);
    const int64_t first = from - (has_cuts ? CUT_OVERLAP : OVERLAP);
    double change = INFINITY;
    if (has_cuts)
        protect_wrong_symbols(canceller);
    const int most = canceller->is_hurried ? HURRIED_SWEEPS : MOST_SWEEPS;
    for (int round = 0; round < most && change > CONVERGED_CHANGE * (double)(to - from); round++) {
        change = 0;
        for (size_t i = 0; i < canceller->count; i++) {
            mcode_uplink_signal *signal = &canceller->bursts[i]->signal;
            change += mcode_uplink_signal_detect(signal, mcode_uplink_symbol_at(signal, first),
                                                 mcode_uplink_symbol_at(signal, to));
        }
        if (has_cuts && change > 0)
            mcode_frontend_refilter(frontend, first, to);
    }
}

void mcode_uplink_canceller_advance(mcode_uplink_canceller *canceller, int64_t position)
{
    int64_t from = position;
    for (size_t i = 0; i < canceller->count; i++)
        if (canceller->bursts[i]->signal.received < canceller->bursts[i]->signal.symbol_count)
            from = MCODE_MIN(from, mcode_uplink_received_end(canceller->bursts[i]));
    for (int64_t to; from < position; from = to) {
        to = position - from < MCODE_UPLINK_STEP + OVERLAP ? position : from + MCODE_UPLINK_STEP;
        sort_by_power(canceller);
        for (size_t i = 0; i < canceller->count; i++)
            mcode_uplink_signal_extend(&canceller->bursts[i]->signal, to);
        sweep(canceller, from, to);
        for (size_t i = 0; i < canceller->count; i++)
            mcode_uplink_signal_track(&canceller->bursts[i]->signal);
    }
}

void mcode_uplink_canceller_retrack(mcode_uplink_canceller *canceller, int64_t position,
                                    double power)
{
    sort_by_power(canceller);
    for (size_t i = 0; i < canceller->count && canceller->count > 1; i++) {
        mcode_uplink_burst *burst = canceller->bursts[i];
        mcode_uplink_signal *signal = &burst->signal;
        const size_t first =
            MCODE_MAX(mcode_uplink_symbol_at(signal, position), (size_t)MCODE_UPLINK_PREAMBLE);
        if (burst->stage == MCODE_UPLINK_REPORTED || mcode_uplink_received_end(burst) < position)
            continue;
        if (power > MASKING_RATIO * signal->power && first == MCODE_UPLINK_PREAMBLE)
            mcode_uplink_signal_restart(signal);
        else if (mcode_uplink_symbol_variance(signal, first, signal->received) >
                 LOST_TRACK_VARIANCE)
            mcode_uplink_signal_rewind(signal, first);
        else if (signal->received < YOUNG_SYMBOLS)
            mcode_uplink_signal_refine(signal, 0);
        burst->may_reestimate = true;
        burst->may_retry =
            position < mcode_uplink_position_of(signal, mcode_uplink_field_end(burst));
    }
    /* The new bursts' preambles are known already, so no step would come back to what lies
     * there. */
    sweep(canceller, position, position + MCODE_UPLINK_PREAMBLE_CHIPS);
}

bool mcode_uplink_canceller_notice_wander(mcode_uplink_canceller *canceller)
{
    bool found = false;
    for (size_t i = 0; i < canceller->count; i++) {
        mcode_uplink_burst *burst = canceller->bursts[i];
        if (burst->stage == MCODE_UPLINK_REPORTED ||
            !mcode_uplink_signal_notice_wander(&burst->signal))
            continue;
        sweep(canceller, burst->start, burst->start + MCODE_UPLINK_PREAMBLE_CHIPS);
        found = burst->may_retry = burst->may_reestimate = true;
    }
    return found;
}

void mcode_uplink_canceller_reestimate(mcode_uplink_canceller *canceller, int64_t position,
                                       int64_t end)
{
    sort_by_power(canceller);
    for (size_t i = 0; i < canceller->count; i++) {
        mcode_uplink_signal *signal = &canceller->bursts[i]->signal;
        if (canceller->bursts[i]->start < end &&
            mcode_uplink_received_end(canceller->bursts[i]) > position)
            mcode_uplink_signal_refine(signal, mcode_uplink_symbol_at(signal, position) /
                                                   MCODE_UPLINK_BLOCK);
    }
    for (; position < end; position += MCODE_UPLINK_STEP)
        sweep(canceller, position, position + MCODE_UPLINK_STEP);
}
