/* The scalar twins of the kernels that walk a trellis. */
#include "kernels/sets.h"

#include <string.h>

static float branch_score(const mcode_butterflies *trellis, size_t branch, size_t butterfly,
                          const float *soft)
{
    float score = 0;
    for (size_t k = 0; k < trellis->outputs; k++)
        score += trellis->signs[branch][k][butterfly] * soft[k];
    return score;
}

void mcode_scalar_add_compare_select(const mcode_butterflies *trellis, const float *soft,
                                     size_t steps, float *scores, uint8_t *decisions)
{
    const size_t half = trellis->states / 2;
    memset(decisions, 0, steps * trellis->states / 8);
    for (; steps > 0; steps--, soft += trellis->outputs, decisions += trellis->states / 8) {
        float next[2 * MCODE_MAX_BUTTERFLIES];
        for (size_t place = 0; place < trellis->states; place++) {
            const size_t b = place >= half;
            const size_t i = place - b * half;
            const float from_low = scores[i] + branch_score(trellis, b, i, soft);
            const float from_high = scores[i + half] + branch_score(trellis, 2 + b, i, soft);
            next[2 * i + b] = MCODE_MAX(from_low, from_high);
            decisions[place / 8] |= (from_high > from_low) << place % 8;
        }
        memcpy(scores, next, trellis->states * sizeof *scores);
    }
}

void mcode_scalar_short_steps(const mcode_short_windows *run)
{
    enum { HALF = MCODE_SHORT_STATES / 2 };
    for (size_t window = 0; window < run->windows; window++)
        for (size_t step = 0, at = window * run->stride; step < run->steps; step++, at++) {
            int16_t *scores = run->scores[window];
            int next[MCODE_SHORT_STATES];
            uint8_t *decisions = memset(run->decisions + 8 * at, 0, 8);
            for (size_t b = 0; b < 2; b++)
                for (size_t i = 0; i < HALF; i++) {
                    const int branch = (b ? -1 : 1) * run->branches[4 * at + run->labels[i]];
                    const int low = scores[i] + branch;
                    const int high = scores[HALF + i] - branch;
                    next[2 * i + b] = MCODE_MAX(low, high);
                    decisions[(b * HALF + i) / 8] |= (high > low) << i % 8;
                }
            for (size_t state = 0; state < MCODE_SHORT_STATES; state++)
                scores[state] = (int16_t)(next[state] - next[0]);
        }
}

void mcode_scalar_select_rows(const float *table, size_t rows, size_t width, float *best,
                              uint8_t *best_rows)
{
    for (size_t column = 0; column < width; column++) {
        size_t found = 0;
        for (size_t row = 1; row < rows; row++)
            found = table[row * width + column] > table[found * width + column] ? row : found;
        best[column] = table[found * width + column];
        best_rows[column] = (uint8_t)found;
    }
}

enum { WINDOWS = MCODE_BCJR_WINDOWS, STATES = MCODE_BCJR_STATES };

static unsigned label_of(unsigned state, unsigned next)
{
    return ((next >> 2 ^ state) & 1) << 2 | state >> 1;
}

static float label_weight(const mcode_bcjr_pass *pass, size_t at, unsigned label)
{
    float weight = mcode_bcjr_input(label) ? pass->input[at] : 1;
    for (size_t k = 0; k < pass->parity_count; k++)
        weight *= mcode_bcjr_parity(label, k) ? pass->parities[k][at] : 1;
    return weight;
}

static void store_shares(const float *values, float *column)
{
    float sum = 0;
    for (size_t state = 0; state < STATES; state++)
        sum += values[state];
    for (size_t state = 0; state < STATES; state++)
        column[state * WINDOWS] = values[state] / sum + MCODE_BCJR_FLOOR;
}

static float bcjr_window(const mcode_bcjr_pass *pass, size_t window)
{
    float *forward = pass->forward + window;
    float *backward = pass->backward + window;
    float errors = 0;
    for (size_t step = 0; step < pass->steps; step++) {
        float values[STATES] = {0};
        for (size_t state = 0; state < STATES; state++)
            for (size_t next = state / 2; next < STATES; next += STATES / 2)
                values[next] += forward[(step * STATES + state) * WINDOWS] *
                                label_weight(pass, step * WINDOWS + window, label_of(state, next));
        store_shares(values, forward + (step + 1) * STATES * WINDOWS);
    }
    for (size_t step = pass->steps; step-- > 0;) {
        const size_t at = step * WINDOWS + window;
        float values[STATES] = {0};
        float labels[STATES] = {0};
        float sums[2] = {0};
        for (size_t state = 0; state < STATES; state++)
            for (size_t next = state / 2; next < STATES; next += STATES / 2) {
                const unsigned label = label_of(state, next);
                const float onward = label_weight(pass, at, label) * backward[next * WINDOWS];
                values[state] += onward;
                labels[label] += forward[(step * STATES + state) * WINDOWS] * onward;
            }
        for (unsigned label = 0; label < STATES; label++) {
            sums[mcode_bcjr_input(label)] += labels[label];
            if (pass->labels)
                pass->labels[(step * STATES + label) * WINDOWS + window] = labels[label];
        }
        store_shares(values, backward);
        pass->extrinsic[at] = MCODE_CLAMP(sums[1] / (sums[0] * pass->input[at]),
                                          1 / MCODE_BCJR_MOST_RATIO, MCODE_BCJR_MOST_RATIO);
        errors += MCODE_MIN(sums[0], sums[1]) / (sums[0] + sums[1]);
    }
    return errors;
}

float mcode_scalar_bcjr(const mcode_bcjr_pass *pass)
{
    float errors = 0;
    for (size_t at = 0; at < pass->steps * WINDOWS; at++)
        pass->input[at] = pass->systematic[at] * pass->priors[pass->prior_places[at]];
    for (size_t window = 0; window < WINDOWS; window++)
        errors += bcjr_window(pass, window);
    return errors;
}

/* What a 1 gains, and a 0 loses, from each state. */
static void weigh_branches(const float *row, size_t memory, float *gains)
{
    const float *overlaps = row + 1;
    gains[0] = row[0];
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

void mcode_scalar_max_log(const mcode_max_log_pass *pass)
{
    const float *rows = pass->rows;
    const size_t decided = pass->decided;
    float *work = pass->scores;
    const size_t states = (size_t)1 << pass->memory;
    const size_t half = states / 2;
    float *gains = work + (decided + 1) * states;
    for (size_t k = 0; k < decided; k++) {
        weigh_branches(rows + k * pass->width, pass->memory, gains);
        step_forward(work + k * states, gains, half, work + (k + 1) * states);
    }
    float *after = gains + states;
    float *spare = after + states;
    memset(after, 0, states * sizeof *after);
    for (size_t k = pass->count; k-- > 0;) {
        if (k < decided) {
            const float *before = work + (k + 1) * states;
            const float with_one = best_sum(before + half, after + half, half, spare);
            pass->soft[k] = (with_one - best_sum(before, after, half, spare)) / 2;
        }
        weigh_branches(rows + k * pass->width, pass->memory, gains);
        step_backward(after, gains, half, spare);
        float *const used = after;
        after = spare;
        spare = used;
    }
}
