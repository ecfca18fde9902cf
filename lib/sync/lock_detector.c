#include "sync/lock_detector.h"

/* One pair of halves counts for no more than this, since a strong signal's errors are not noise. */
#define MOST_ALIAS_NATS 6.0

/* The level is not known, so the generalised likelihood ratio is used, at half its weight. */
void mcode_weigh_aliases(mcode_complex first, mcode_complex second, double alias_turn,
                         mcode_lock_evidence *evidence)
{
    const mcode_complex turn = mcode_phasor(alias_turn);
    const double most = (mcode_power(first) + mcode_power(second)) * (1 - crealf(turn));
    const double weight = fmin(0.5, MOST_ALIAS_NATS / most);
    const double aligned = mcode_power(first + second);
    evidence->nats[MCODE_CARRIER_HIGHER] =
        weight * (aligned - mcode_power(first + second * conjf(turn)));
    evidence->nats[MCODE_CARRIER_LOWER] = weight * (aligned - mcode_power(first + second * turn));
}

void mcode_lock_detector_add(mcode_lock_detector *detector, size_t end,
                             const mcode_lock_evidence *evidence)
{
    detector->presence += evidence->nats[MCODE_SIGNAL_ABSENT];
    for (size_t loss = 0; loss < MCODE_LOCKED; loss++) {
        const double sum = detector->sums[loss] + evidence->nats[loss];
        detector->sums[loss] = isnan(sum) ? -INFINITY : MCODE_MIN(sum, 0);
        detector->ends[loss] = sum >= 0 ? end : detector->ends[loss];
    }
}

static bool is_in_doubt(const mcode_lock_detector *detector, mcode_lock_state loss)
{
    return detector->sums[loss] < -MCODE_LOCK_NATS / 2;
}

/* Without a signal the phase is free too, so the first loss that is in doubt is the cause. */
mcode_lock_state mcode_lock_detector_state(const mcode_lock_detector *detector)
{
    mcode_lock_state cause = MCODE_LOCKED;
    bool is_lost = false;
    for (int loss = MCODE_LOCKED; loss-- > 0;) {
        is_lost |= detector->sums[loss] < -MCODE_LOCK_NATS;
        cause = is_in_doubt(detector, loss) ? (mcode_lock_state)loss : cause;
    }
    return is_lost ? cause : MCODE_LOCKED;
}

size_t mcode_lock_detector_end(const mcode_lock_detector *detector)
{
    size_t end = detector->ends[MCODE_SIGNAL_ABSENT];
    const bool is_absent = is_in_doubt(detector, MCODE_SIGNAL_ABSENT);
    for (int loss = 0; loss < MCODE_LOCKED && !is_absent; loss++)
        end = is_in_doubt(detector, loss) ? MCODE_MIN(end, detector->ends[loss]) : end;
    return end;
}
