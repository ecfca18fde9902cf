/* The paper's receivers: a front end on the bare windows, and then stages that cancel. */
#ifndef MCODE_IC_STAGES_H
#define MCODE_IC_STAGES_H

#include "ic/channels.h"
#include "ic/filters.h"
#include "ic/weights.h"

/* Of the filters. Less fits the noise during training, and more converges later. */
#define MCODE_IC_STAGE_LOADING 15.0F

typedef struct {
    mcode_ic_filters filters;
    mcode_ic_channels channels;
    mcode_ic_weights weights;
    /* Of the latest window, user after user. */
    mcode_ic_symbols symbols[MCODE_IC_MAX_USERS];
    mcode_complex *rebuilt; /* D's columns */
    mcode_complex *cleaned; /* r_k */
    mcode_complex estimates[MCODE_IC_MAX_USERS];
    float amplitudes[MCODE_IC_MAX_USERS];
} mcode_ic_stage;

typedef struct {
    const mcode_ic_settings *settings;
    mcode_ic_kind kind;
    bool successive;
    size_t stage_count;
    mcode_ic_stage *stages;
    size_t order[MCODE_IC_MAX_USERS];
    double weight; /* of all windows so far, after forgetting */

    mcode_ic_filters linear;
    mcode_ic_channels bare;                   /* for the receivers that do not cancel */
    mcode_complex before[MCODE_IC_MAX_USERS]; /* the final decisions */
    mcode_complex front_symbols[MCODE_IC_MAX_USERS];
    mcode_complex front_estimates[MCODE_IC_MAX_USERS];
} mcode_ic_cascade;

#endif
