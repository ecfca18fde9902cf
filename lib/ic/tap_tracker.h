/* Follows all users' taps together, from the one residual that they leave. Each block of windows is
 * a step of expectation-maximisation, which Kalman filters then weigh against the past. */
#ifndef MCODE_IC_TAP_TRACKER_H
#define MCODE_IC_TAP_TRACKER_H

#include "dsp/fading_gain.h"
#include "ic/settings.h"

typedef struct {
    mcode_doppler_selector doppler;
    double complex *code_factor;          /* of C^H C */
    float noise_gains[MCODE_IC_MAX_TAPS]; /* the diagonal of its inverse */
    float powers[MCODE_IC_MAX_TAPS];
    mcode_fading_gain *gains;
    mcode_complex taps[MCODE_IC_MAX_TAPS]; /* for the middle of the coming block */
    mcode_complex *matched; /* the block's residuals, times its symbols' conjugates */
    float variance_sum;     /* the variances of those symbols, summed */
} mcode_tracked_user;

typedef struct {
    const mcode_ic_settings *settings;
    mcode_tracked_user *users;
    mcode_complex *signatures; /* user after user */
    float noise;               /* in a chip: all that the last block left unexplained */
    float unexplained;
    size_t windows; /* of this block */
    uint64_t blocks;
} mcode_tap_tracker;

void mcode_tap_tracker_init(mcode_tap_tracker *tracker, const mcode_ic_settings *settings,
                            mcode_arena *arena);
void mcode_tap_tracker_reset(mcode_tap_tracker *tracker);
/* Takes a window less its expected symbols, which have these variances. `variance_energy` is what
 * those variances come to as a signal. Returns true if the signatures are new. */
bool mcode_tap_tracker_learn(mcode_tap_tracker *tracker, const mcode_complex *residual,
                             const mcode_complex *means, const float *variances,
                             float variance_energy);

#endif
