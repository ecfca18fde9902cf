#include "coding/trellis.h"

#include "base/error.h"
#include "base/numeric.h"

#define FORBIDDEN (-1e30F)

/* The step after the last that the transition beginning at `step` takes in. */
static size_t end_of_transition(const mcode_coding_layout *layout, mcode_trellis_kind kind,
                                size_t step)
{
    const size_t m = layout->multicodes;
    const size_t n = layout->code.outputs;
    if (kind == MCODE_TIME_INVARIANT || layout->period == 1)
        return layout->period;
    if (kind == MCODE_FIXED_AUGMENTATION)
        return step + 1;
    if (m < n)
        return step == 0 ? 2 : step + 1;
    return mcode_divide_up((step * n / m + 1) * m, n); /* one interval */
}

static void lay_out(mcode_trellis *trellis, const mcode_coding_layout *layout,
                    mcode_trellis_kind kind)
{
    const size_t m = layout->multicodes;
    const size_t n = layout->code.outputs;
    *trellis = (mcode_trellis){
        .kernels = mcode_select_kernels(), .multicodes = m, .period = layout->period};
    for (size_t step = 0, end; step < layout->period; step = end) {
        end = end_of_transition(layout, kind, step);
        const bool augmented =
            step * n % m != 0 || (kind == MCODE_FIXED_AUGMENTATION && layout->period > 1);
        trellis->transitions[trellis->transition_count++] = (mcode_transition){
            .first_step = (unsigned)step,
            .inputs = (unsigned)(end - step),
            .bits_before = layout->code.memory + augmented,
            .first_interval = (unsigned)(step * n / m),
            .intervals = (unsigned)(end * n / m - step * n / m),
        };
    }
    for (size_t i = 0; i < trellis->transition_count; i++) {
        trellis->transitions[i].bits_after =
            trellis->transitions[(i + 1) % trellis->transition_count].bits_before;
        trellis->period_bytes += (size_t)1 << trellis->transitions[i].bits_after;
    }
}

double mcode_trellis_branches_per_bit(const mcode_trellis *trellis)
{
    size_t branches = 0;
    for (size_t i = 0; i < trellis->transition_count; i++)
        branches += mcode_transition_branches(&trellis->transitions[i]);
    return (double)branches / (double)trellis->period;
}

bool mcode_trellis_plan(mcode_trellis *trellis, const mcode_coding_layout *layout,
                        mcode_trellis_kind kind, mcode_error *error)
{
    if (kind == MCODE_FIXED_AUGMENTATION && layout->multicodes > layout->code.outputs)
        return MCODE_INVALID(error,
                             "the fixed trellis is defined only for at most as many multicodes as "
                             "code symbols a bit, "
                             "here %u; use time-invariant, variable or cheapest",
                             layout->code.outputs);
    /* Variable augmentation never visits more branches than the other two. */
    lay_out(trellis, layout, kind == MCODE_CHEAPEST_TRELLIS ? MCODE_VARIABLE_AUGMENTATION : kind);
    return true;
}

static uint8_t pattern_of(const mcode_trellis *trellis, const mcode_code *code,
                          const mcode_transition *transition, size_t interval, unsigned branch)
{
    const size_t last_step = transition->first_step + transition->inputs - 1;
    unsigned pattern = 0;
    for (size_t j = 0; j < trellis->multicodes; j++) {
        const size_t symbol = (transition->first_interval + interval) * trellis->multicodes + j;
        pattern |= mcode_code_output(code, branch >> (last_step - symbol / code->outputs),
                                     symbol % code->outputs)
                   << j;
    }
    return (uint8_t)pattern;
}

bool mcode_trellis_build(mcode_trellis *trellis, const mcode_code *code, mcode_arena *arena)
{
    size_t most_branches = 0;
    for (mcode_transition *t = trellis->transitions;
         t < trellis->transitions + trellis->transition_count; t++) {
        const size_t branches = mcode_transition_branches(t);
        most_branches = MCODE_MAX(most_branches, branches);
        t->patterns = mcode_arena_take(arena, t->intervals, branches);
        if (!t->patterns)
            return false;
        for (size_t i = 0; i < t->intervals * branches; i++)
            t->patterns[i] = pattern_of(trellis, code, t, i / branches, (unsigned)(i % branches));
    }
    trellis->branch_scores = mcode_arena_take(arena, most_branches, sizeof(float));
    return trellis->branch_scores != NULL;
}

static void score_patterns(const mcode_metric_form *form, const float *soft, float *scores)
{
    scores[0] = 0;
    for (size_t j = 0; j < form->size; j++)
        for (size_t pattern = 0; pattern < 1U << j; pattern++) {
            scores[pattern + (1U << j)] = scores[pattern] + soft[j];
            scores[pattern] -= soft[j];
        }
    for (size_t pattern = 0; pattern < 1U << form->size; pattern++)
        scores[pattern] -= (float)form->penalty[pattern];
}

void mcode_trellis_advance(const mcode_trellis *trellis, const mcode_metric_form *form,
                           const float *soft, size_t free_steps, float *scores, uint8_t *decisions)
{
    float *branch_scores = trellis->branch_scores;
    for (const mcode_transition *t = trellis->transitions;
         t < trellis->transitions + trellis->transition_count; t++) {
        const size_t branches = mcode_transition_branches(t);
        const size_t states = (size_t)1 << t->bits_after;
        const size_t end = t->first_step + t->inputs;
        const size_t must_be_zero =
            end > free_steps ? (1U << MCODE_MIN(end - free_steps, t->inputs)) - 1 : 0;
        for (size_t branch = 0; branch < branches; branch++)
            branch_scores[branch] =
                branch & must_be_zero ? FORBIDDEN : scores[branch >> t->inputs] - scores[0];
        for (size_t interval = 0; interval < t->intervals;
             interval++, soft += trellis->multicodes) {
            const uint8_t *patterns = t->patterns + interval * branches;
            float by_pattern[MCODE_MAX_PATTERNS];
            score_patterns(form, soft, by_pattern);
            for (size_t branch = 0; branch < branches; branch++)
                branch_scores[branch] += by_pattern[patterns[branch]];
        }
        trellis->kernels->select_rows(branch_scores, branches / states, states, scores, decisions);
        decisions += states;
    }
}

void mcode_trellis_trace(const mcode_trellis *trellis, const uint8_t *decisions, size_t periods,
                         unsigned state, uint8_t *entered)
{
    decisions += periods * trellis->period_bytes;
    entered += periods * trellis->period;
    for (size_t i = periods * trellis->transition_count; i-- > 0;) {
        const mcode_transition *t = &trellis->transitions[i % trellis->transition_count];
        decisions -= (size_t)1 << t->bits_after;
        state |= (unsigned)decisions[state] << t->bits_after;
        for (unsigned bit = 0; bit < t->inputs; bit++, state >>= 1)
            *--entered = state & 1;
    }
}
