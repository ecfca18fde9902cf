/* The cancellation weights of one stage, eq. 13. All users share one D^H D and one D^H r, in which
 * a user's own column has the weight 1. */
#ifndef MCODE_IC_WEIGHTS_H
#define MCODE_IC_WEIGHTS_H

#include "ic/settings.h"

/* Who is detected when, and whom each one cancels: the group comes first. */
typedef struct {
    const size_t *order;
    bool only_earlier;
} mcode_ic_schedule;

typedef struct {
    const mcode_ic_settings *settings;
    double complex *gram;
    double complex *matches;
    double complex *factor;
    mcode_complex *lambda; /* row k has user k's weight for each user */
} mcode_ic_weights;

void mcode_ic_weights_init(mcode_ic_weights *weights, const mcode_ic_settings *settings,
                           mcode_arena *arena);
void mcode_ic_weights_reset(mcode_ic_weights *weights);
/* `rebuilt` has D's columns, user after user. */
void mcode_ic_weights_learn(mcode_ic_weights *weights, const mcode_complex *rebuilt,
                            const mcode_complex *window);
void mcode_ic_weights_solve(mcode_ic_weights *weights, mcode_ic_schedule schedule);
/* Conventional cancelling, eq. 3: everyone gives a user the same weight, its amplitude. */
void mcode_ic_weights_set(mcode_ic_weights *weights, mcode_ic_schedule schedule,
                          const float *amplitudes);

#endif
