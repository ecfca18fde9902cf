/* The three trellises of the paper's section 3, for metrics that couple an interval's symbols.
 *
 * Each is a repeating run of transitions. A transition takes in some bits and scores the intervals
 * that they complete. Its state is the code's, with one older bit more ("augmented") if one of
 * those intervals began in the step before. */
#ifndef MCODE_CODING_TRELLIS_H
#define MCODE_CODING_TRELLIS_H

#include "base/arena.h"
#include "coding/metric.h"
#include "coding/viterbi.h"

typedef enum {
    MCODE_TIME_INVARIANT,
    MCODE_FIXED_AUGMENTATION,
    MCODE_VARIABLE_AUGMENTATION,
    MCODE_CHEAPEST_TRELLIS
} mcode_trellis_kind;

enum { MCODE_MAX_AUGMENTED_STATES = 2 * MCODE_MAX_CODE_STATES };

typedef struct {
    unsigned first_step;
    unsigned inputs;
    unsigned bits_before; /* of the states */
    unsigned bits_after;
    unsigned first_interval;
    unsigned intervals;
    /* For each interval and branch, the symbols' pattern. A branch's number is its old state, then
     * its inputs; the low `bits_after` of that are its new state. */
    uint8_t *patterns;
} mcode_transition;

typedef struct {
    const mcode_kernels *kernels;
    size_t multicodes;
    size_t period; /* steps */
    size_t transition_count;
    mcode_transition transitions[MCODE_MAX_MULTICODES];
    size_t period_bytes; /* of decisions */
    float *branch_scores;
} mcode_trellis;

/* Lays out the transitions. It fails where the paper defines no such trellis. */
bool mcode_trellis_plan(mcode_trellis *trellis, const mcode_coding_layout *layout,
                        mcode_trellis_kind kind, mcode_error *error);
bool mcode_trellis_build(mcode_trellis *trellis, const mcode_code *code, mcode_arena *arena);

static inline size_t mcode_transition_branches(const mcode_transition *transition)
{
    return (size_t)1 << (transition->bits_before + transition->inputs);
}

/* Between periods. */
static inline size_t mcode_trellis_states(const mcode_trellis *trellis)
{
    return (size_t)1 << trellis->transitions[0].bits_before;
}

double mcode_trellis_branches_per_bit(const mcode_trellis *trellis);

/* One period, given F r for its intervals. From its step `free_steps` on, only zeros enter. */
void mcode_trellis_advance(const mcode_trellis *trellis, const mcode_metric_form *form,
                           const float *soft, size_t free_steps, float *scores, uint8_t *decisions);
void mcode_trellis_trace(const mcode_trellis *trellis, const uint8_t *decisions, size_t periods,
                         unsigned state, uint8_t *entered);

#endif
