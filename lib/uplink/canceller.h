/* Soft successive interference cancellation of asynchronous bursts. Burst k sends the QPSK symbols
 * b_k[i] on its long code. With w_ki for what a symbol of 1 looks like through its tracked channel,
 *
 *     r = sum_k sum_i b_k[i] w_ki + noise,    e = r - sum_k sum_i m_k[i] w_ki
 *
 * where m are the symbols' means and e is the residual. A sweep takes the bursts, the strongest
 * first, and for each symbol that is not yet reliable computes
 *
 *     z = m + <e, w> / |w|^2                  the RAKE's output, with the others cancelled
 *     L = 4 Re z / v + the decoder's prior    v is z's variance, measured on e; likewise for Im z
 *     m' = tanh(L / 2),    e' = e - (m' - m) w
 *
 * Interference is cut from e anew after each sweep, so that no burst's model stays in its notches.
 * Sweeps repeat until e settles, and then each burst's tracker moves on. detection.c has these
 * steps for one burst, and this file their order. */
#ifndef MCODE_UPLINK_CANCELLER_H
#define MCODE_UPLINK_CANCELLER_H

#include "uplink/decoder.h"

enum { MCODE_UPLINK_MOST_BURSTS = 3 * MCODE_MAX_USERS + 2, MCODE_UPLINK_STEP = 1024 };

typedef struct {
    mcode_frontend *frontend; /* It is NULL if nothing is cancelled. */
    bool is_hurried;          /* It sweeps less often then. */
    size_t count;
    mcode_uplink_burst *bursts[MCODE_UPLINK_MOST_BURSTS]; /* The strongest comes first. */
} mcode_uplink_canceller;

static inline int64_t mcode_uplink_received_end(const mcode_uplink_burst *burst)
{
    return mcode_uplink_position_of(&burst->signal, burst->signal.received);
}

/* Brings all bursts up to `position`, in steps and side by side. */
void mcode_uplink_canceller_advance(mcode_uplink_canceller *canceller, int64_t position);
/* After bursts were found that start from `position` on, with up to this `power`, what was learned
 * of the others under them is learned again. */
void mcode_uplink_canceller_retrack(mcode_uplink_canceller *canceller, int64_t position,
                                    double power);
/* Starts again on the bursts whose carriers turn out to wander. Returns false if there is none. */
bool mcode_uplink_canceller_notice_wander(mcode_uplink_canceller *canceller);
/* Estimates all channels again from `position` on, and with those the symbols up to `end`. */
void mcode_uplink_canceller_reestimate(mcode_uplink_canceller *canceller, int64_t position,
                                       int64_t end);

#endif
