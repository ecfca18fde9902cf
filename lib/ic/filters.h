/* Every user's linear filter, eq. 12, by recursive least squares. */
#ifndef MCODE_IC_FILTERS_H
#define MCODE_IC_FILTERS_H

#include "ic/receiver.h"

typedef struct {
    const mcode_ic_settings *settings;
    bool shared_input; /* all users' filters see the same windows */
    size_t batches;    /* of eight covariances */
    mcode_lanes *factors;
    mcode_lanes *inputs;
    mcode_lanes *gains;
    mcode_complex *weights; /* w, user after user */
} mcode_ic_filters;

void mcode_ic_filters_init(mcode_ic_filters *filters, const mcode_ic_settings *settings,
                           bool shared_input, mcode_arena *arena);
/* The weights start at 0, and the covariance at `loading` times the identity. */
void mcode_ic_filters_reset(mcode_ic_filters *filters, float loading);
mcode_complex mcode_ic_filter(const mcode_ic_filters *filters, size_t user,
                              const mcode_complex *window);
/* `windows` has one for each user, or the shared one. `estimates` are what the filters made of
 * them. */
void mcode_ic_filters_learn(mcode_ic_filters *filters, const mcode_complex *windows,
                            const mcode_complex *estimates, const mcode_complex *symbols);

/* The linear receiver, on filters with a shared input. */
#define MCODE_IC_LINEAR_LOADING 1.0F
void mcode_ic_detect_linearly(mcode_ic_filters *filters, const mcode_ic_window *window,
                              mcode_complex *estimates, mcode_complex *symbols);

#endif
