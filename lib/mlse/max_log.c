/* A state holds the last `memory` bits, with the newest highest. Scores are J / 2. */
#include "mlse/max_log.h"

#include "base/numeric.h"

#include <string.h>

/* With two states only half the difference of their scores matters. This is what a bit with that
 * soft value adds to its neighbour's. */
static float extrinsic(float soft, float overlap)
{
    return (fabsf(soft - overlap) - fabsf(soft + overlap)) / 2;
}

static void search_two_states(const float *rows, size_t width, size_t count, size_t decided,
                              size_t settled, float *work, float *soft)
{
    float *from_before = work + 2;
    float *from_after = from_before + count;
    float forward = work[1];
    float backward = 0;
    /* Each direction is a chain of latencies, so they run side by side. */
    for (size_t k = 0, l = count - 1; k < count; k++, l--) {
        const float *row = rows + k * width;
        from_before[k] = forward = *row + extrinsic(forward, row[MCODE_TERM_GRAM + 1]);
        row = rows + l * width;
        from_after[l] = backward;
        backward = extrinsic(*row + backward, row[MCODE_TERM_GRAM + 1]);
    }
    for (size_t k = 0; k < decided; k++)
        soft[k] = from_before[k] + from_after[k];
    work[1] = settled ? from_before[settled - 1] : work[1];
}

/* What a 1 gains, and a 0 loses, from each state. */
static void weigh_branches(const float *row, size_t memory, float *gains)
{
    const float *overlaps = row + MCODE_TERM_GRAM;
    gains[0] = row[MCODE_TERM_MATCHED];
    for (size_t back = 1; back <= memory; back++)
        gains[0] += overlaps[back];
    for (size_t back = memory, done = 1; back > 0; back--, done *= 2)
        for (size_t state = 0; state < done; state++)
            gains[done + state] = gains[state] - 2 * overlaps[back];
}

static void step_forward(const float *restrict scores, const float *restrict gains, size_t half,
                         float *restrict next)
{
    for (size_t i = 0; i < half; i++) {
        const float even = scores[2 * i] - scores[0];
        const float odd = scores[2 * i + 1] - scores[0];
        next[i] = MCODE_MAX(even - gains[2 * i], odd - gains[2 * i + 1]);
        next[half + i] = MCODE_MAX(even + gains[2 * i], odd + gains[2 * i + 1]);
    }
}

static void step_backward(const float *restrict scores, const float *restrict gains, size_t half,
                          float *restrict earlier)
{
    for (size_t i = 0; i < half; i++) {
        const float zero = scores[i] - scores[0];
        const float one = scores[half + i] - scores[0];
        earlier[2 * i] = MCODE_MAX(zero - gains[2 * i], one + gains[2 * i]);
        earlier[2 * i + 1] = MCODE_MAX(zero - gains[2 * i + 1], one + gains[2 * i + 1]);
    }
}

/* It folds in halves, which a compiler may vectorise; a running maximum it may not. */
static float best_sum(const float *a, const float *b, size_t count, float *restrict sums)
{
    for (size_t i = 0; i < count; i++)
        sums[i] = a[i] + b[i];
    for (count /= 2; count > 0; count /= 2)
        for (size_t i = 0; i < count; i++)
            sums[i] = MCODE_MAX(sums[i], sums[count + i]);
    return sums[0];
}

static void search(const mcode_term_layout *layout, const float *rows, size_t count, size_t decided,
                   size_t settled, float *work, float *soft)
{
    const size_t states = (size_t)1 << layout->memory;
    const size_t half = states / 2;
    float *gains = work + (decided + 1) * states;
    for (size_t k = 0; k < decided; k++) {
        weigh_branches(rows + k * layout->width, layout->memory, gains);
        step_forward(work + k * states, gains, half, work + (k + 1) * states);
    }
    float *after = gains + states;
    float *spare = after + states;
    memset(after, 0, states * sizeof *after);
    for (size_t k = count; k-- > 0;) {
        if (k < decided) {
            const float *before = work + (k + 1) * states;
            const float with_one = best_sum(before + half, after + half, half, spare);
            soft[k] = (with_one - best_sum(before, after, half, spare)) / 2;
        }
        weigh_branches(rows + k * layout->width, layout->memory, gains);
        step_backward(after, gains, half, spare);
        float *const used = after;
        after = spare;
        spare = used;
    }
    memmove(work, work + settled * states, states * sizeof *work);
}

void mcode_max_log(const mcode_term_layout *layout, const float *rows, size_t count, size_t decided,
                   size_t settled, float *work, float *soft)
{
    if (decided == 0)
        return;
    if (layout->memory > 1)
        search(layout, rows, count, decided, settled, work, soft);
    else if (layout->memory == 1)
        search_two_states(rows, layout->width, count, decided, settled, work, soft);
    else
        for (size_t k = 0; k < decided; k++)
            soft[k] = rows[k * layout->width];
}
