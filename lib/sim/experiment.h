/* What the Monte Carlo runner needs to know of an experiment. */
#ifndef MCODE_SIM_EXPERIMENT_H
#define MCODE_SIM_EXPERIMENT_H

#include "base/random.h"
#include "sim/reception.h"
#include "sim/tally.h"

enum { MCODE_MAX_AXES = 6, MCODE_MAX_RECEIVERS = 12, MCODE_MAX_EXTRAS = 8 };

/* One point of a sweep, and the receivers that run on it. */
typedef struct {
    const void *settings; /* the experiment's own */
    double axis[MCODE_MAX_AXES];
    size_t receiver_count;
    size_t receivers[MCODE_MAX_RECEIVERS]; /* places in the experiment's list */
    size_t link_taps; /* on the air, those that the receivers must allow for; otherwise 0 */
} mcode_point;

typedef struct {
    size_t trial_bits;   /* the fewest that any receiver counts in a trial */
    size_t batch_trials; /* a few milliseconds' work; a run stops early only between batches */
} mcode_trial_plan;

typedef struct {
    size_t chips;
    double energy;        /* of those chips, on average */
    double noise_at_0_db; /* the variance of a complex chip's, where the last axis is 0 */
} mcode_trial_signal;

typedef struct {
    const char *const *receivers; /* these lists end with NULL */
    const char *const *extra_columns;
    bool counts_symbols;

    /* Checks a point. */
    bool (*plan)(const mcode_point *point, mcode_trial_plan *plan, mcode_error *error);
    /* One thread's working memory starts zeroed, and is released even if `set_up` fails. `point`
     * outlives it. */
    size_t worker_size;
    bool (*set_up)(void *worker, const mcode_point *point, mcode_error *error);
    void (*release)(void *worker);
    /* Adds to each receiver's tally. The result may depend on nothing but `random`, and what is
     * sent and received must not depend on which receivers run. */
    void (*trial)(void *worker, mcode_random *random, mcode_tally *tallies);
    /* Fills in the extra columns that apply to a receiver; they start as NaN. It may be NULL. */
    void (*extras)(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values);

    /* With these, which may be NULL, it can be measured over the air: a trial in two halves, with
     * a link in place of the noise. The last axis must be the SNR, in dB. */
    mcode_trial_signal (*signal)(const void *worker);
    /* What is sent must depend neither on the receivers nor on `link_taps`. */
    void (*send)(void *worker, mcode_random *random, mcode_complex *chips);
    /* Judges the receivers on the trial that was sent last. */
    void (*receive)(void *worker, const mcode_reception *reception, mcode_tally *tallies);
} mcode_experiment;

static inline size_t mcode_list_length(const char *const *list)
{
    size_t length = 0;
    while (list && list[length])
        length++;
    return length;
}

#endif
