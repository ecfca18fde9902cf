#include "coding/viterbi.h"

#include "base/bits.h"
#include "base/numeric.h"
#include "coding/short_viterbi.h"

#include <string.h>

#define UNREACHED (-1e30F)

enum { LEAST_MEMORY = 4, CENTRING_STEPS = 256 };

_Static_assert((int)MCODE_MAX_CODE_STATES <= 2 * (int)MCODE_MAX_BUTTERFLIES, "the states fit");

void mcode_viterbi_init(mcode_viterbi *viterbi, const mcode_code *code)
{
    mcode_butterflies *butterflies = &viterbi->butterflies;
    viterbi->kernels = mcode_select_kernels();
    viterbi->code_memory = code->memory;
    viterbi->memory = MCODE_MAX(code->memory, (unsigned)LEAST_MEMORY);
    butterflies->states = (size_t)1 << viterbi->memory;
    butterflies->outputs = code->outputs;
    butterflies->symmetric = true;
    for (unsigned output = 0; output < code->outputs; output++) {
        butterflies->symmetric &= code->taps[output] & code->taps[output] >> viterbi->memory & 1;
        for (unsigned branch = 0; branch < 4; branch++)
            for (unsigned i = 0; i < butterflies->states / 2; i++) {
                const unsigned window = branch / 2 << viterbi->memory | i << 1 | branch % 2;
                butterflies->signs[branch][output][i] =
                    mcode_code_output(code, window, output) ? 1 : -1;
            }
    }
}

void mcode_scores_start(float *scores, size_t states)
{
    for (size_t state = 0; state < states; state++)
        scores[state] = state ? UNREACHED : 0;
}

unsigned mcode_scores_best(const float *scores, size_t states, unsigned must_be_zero)
{
    unsigned best = 0;
    float highest = scores[0];
    for (unsigned state = 1; state < states; state++) {
        const float score = state & must_be_zero ? -INFINITY : scores[state];
        best = score > highest ? state : best;
        highest = MCODE_MAX(score, highest);
    }
    return best;
}

void mcode_scores_centre(float *scores, size_t states, unsigned on)
{
    const float centre = scores[on];
    for (size_t state = 0; state < states; state++)
        scores[state] -= centre;
}

void mcode_viterbi_advance(const mcode_viterbi *viterbi, const float *soft, size_t steps,
                           float *scores, uint8_t *decisions)
{
    viterbi->kernels->add_compare_select(&viterbi->butterflies, soft, steps, scores, decisions);
}

/* A state is its newest bit and the older ones. */
typedef struct {
    unsigned newest;
    unsigned older;
} split_state;

/* Only the last rotation waits for the step before, and leaves the decision where it belongs. */
static inline split_state step_back(const uint8_t *decisions, size_t step, unsigned memory,
                                    split_state now, uint8_t *entered)
{
    const unsigned top = memory - 1;
    const size_t word_number = memory > 6 ? (now.newest << top | now.older) / 64 : 0;
    uint64_t word;
    memcpy(&word, decisions + (step << (memory - 3)) + word_number * sizeof word, sizeof word);
    word = mcode_rotate_right(word, (now.newest << top) - (top - 1));
    entered[step] = (uint8_t)now.newest;
    return (split_state){now.older & 1,
                         now.older >> 1 |
                             ((unsigned)mcode_rotate_right(word, now.older) & 1U << (top - 1))};
}

/* A long path is traced in two halves side by side. The earlier starts from a guess, which has
 * nearly always met the true path by the middle. */
static inline __attribute__((always_inline)) void
trace(const uint8_t *decisions, size_t steps, unsigned memory, unsigned state, uint8_t *entered)
{
    enum { MERGING = 48 };
    split_state now = {state & 1, state >> 1};
    if (steps > (size_t)4 * MERGING) {
        const size_t half = (steps - MERGING) / 2;
        split_state guess = {0};
        split_state at_middle = {0};
        for (size_t step = half + MERGING; step-- > 0;) {
            guess = step_back(decisions, step, memory, guess, entered);
            now = step_back(decisions, --steps, memory, now, entered);
            at_middle = step == half ? guess : at_middle;
        }
        while (steps > half)
            now = step_back(decisions, --steps, memory, now, entered);
        if (now.newest == at_middle.newest && now.older == at_middle.older)
            return;
    }
    while (steps > 0)
        now = step_back(decisions, --steps, memory, now, entered);
}

void mcode_viterbi_trace(const mcode_viterbi *viterbi, const uint8_t *decisions, size_t steps,
                         unsigned state, uint8_t *entered)
{
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "decisions are read as words");
    if (viterbi->memory == 4)
        trace(decisions, steps, 4, state, entered);
    else if (viterbi->memory == 6)
        trace(decisions, steps, 6, state, entered);
    else
        trace(decisions, steps, viterbi->memory, state, entered);
}

void mcode_viterbi_block(const mcode_viterbi *viterbi, const float *soft, size_t bit_count,
                         uint8_t *decisions, uint8_t *entered)
{
    const size_t states = viterbi->butterflies.states;
    const size_t steps = bit_count + viterbi->code_memory;
    if (mcode_short_viterbi(viterbi, soft, steps, decisions)) {
        mcode_viterbi_trace(viterbi, decisions, steps, 0, entered);
        return;
    }
    float scores[MCODE_MAX_CODE_STATES] = {0};
    mcode_scores_start(scores, states);
    for (size_t done = 0; done < steps; done += CENTRING_STEPS) {
        mcode_scores_centre(scores, states, 0);
        mcode_viterbi_advance(viterbi, soft + done * viterbi->butterflies.outputs,
                              MCODE_MIN(steps - done, (size_t)CENTRING_STEPS), scores,
                              decisions + done * mcode_viterbi_step_bytes(viterbi));
    }
    mcode_viterbi_trace(viterbi, decisions, steps,
                        mcode_scores_best(scores, states, (1U << viterbi->code_memory) - 1),
                        entered);
}
