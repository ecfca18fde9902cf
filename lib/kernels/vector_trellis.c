#include "kernels/vec.h"

UNROLLED vec branch_scores(const mcode_butterflies *trellis, size_t branch, size_t group,
                           const float *soft, size_t outputs)
{
    vec score =
        vec_mul(vec_load(trellis->signs[branch][0] + group * MCODE_LANES), vec_splat(soft[0]));
    for (size_t k = 1; k < outputs; k++)
        score = vec_mul_add(vec_load(trellis->signs[branch][k] + group * MCODE_LANES),
                            vec_splat(soft[k]), score);
    return score;
}

/* `groups` is the number of vectors of butterflies. */
UNROLLED void viterbi_steps(const mcode_butterflies *restrict trellis, const float *restrict soft,
                            size_t steps, float *restrict scores, uint8_t *restrict decisions,
                            size_t groups, size_t outputs, bool symmetric)
{
    vec now[2 * MCODE_MAX_BUTTERFLIES / MCODE_LANES];
    vec next[2 * MCODE_MAX_BUTTERFLIES / MCODE_LANES];
    UNROLL
    for (size_t i = 0; i < 2 * groups; i++)
        now[i] = vec_load(scores + i * MCODE_LANES);
    for (; steps > 0; steps--, soft += outputs, decisions += 2 * groups) {
        UNROLL
        for (size_t turn = 0; turn < groups; turn++) {
            /* The two that the next step's first group waits for go first. */
            const size_t g = turn / 2 + turn % 2 * (groups / 2);
            const vec first = branch_scores(trellis, 0, g, soft, outputs);
            const vec low = now[g];
            const vec high = now[g + groups];
            const vec low_0 = vec_add(low, first);
            const vec low_1 = symmetric ? vec_sub(low, first)
                                        : vec_add(low, branch_scores(trellis, 1, g, soft, outputs));
            const vec high_0 = symmetric
                                   ? vec_sub(high, first)
                                   : vec_add(high, branch_scores(trellis, 2, g, soft, outputs));
            const vec high_1 =
                vec_add(high, symmetric ? first : branch_scores(trellis, 3, g, soft, outputs));
            vec_interleave(vec_max(low_0, high_0), vec_max(low_1, high_1), &next[2 * g]);
            decisions[g] = (uint8_t)vec_greater_bits(high_0, low_0);
            decisions[g + groups] = (uint8_t)vec_greater_bits(high_1, low_1);
        }
        UNROLL
        for (size_t i = 0; i < 2 * groups; i++)
            now[i] = next[i];
    }
    UNROLL
    for (size_t i = 0; i < 2 * groups; i++)
        vec_store(scores + i * MCODE_LANES, now[i]);
}

void mcode_vector_add_compare_select(const mcode_butterflies *trellis, const float *soft,
                                     size_t steps, float *scores, uint8_t *decisions)
{
    const size_t groups = trellis->states / (2 * MCODE_LANES);
    const bool usual = trellis->symmetric && trellis->outputs == 2;
    if (usual && groups == 1)
        viterbi_steps(trellis, soft, steps, scores, decisions, 1, 2, true);
    else if (usual && groups == 4)
        viterbi_steps(trellis, soft, steps, scores, decisions, 4, 2, true);
    else if (groups > 0)
        viterbi_steps(trellis, soft, steps, scores, decisions, groups, trellis->outputs,
                      trellis->symmetric);
}

UNROLLED void short_step(const int16_t *branches, const shorts *picks, shorts *now,
                         uint8_t *decisions)
{
    shorts low[2][2];
    shorts high[2][2];
    UNROLL
    for (size_t g = 0; g < 2; g++) {
        const shorts branch = shorts_pick(branches, picks[g]);
        low[0][g] = shorts_add(now[g], branch);
        low[1][g] = shorts_sub(now[g], branch);
        high[0][g] = shorts_sub(now[g + 2], branch);
        high[1][g] = shorts_add(now[g + 2], branch);
    }
    UNROLL
    for (size_t g = 0; g < 2; g++) {
        const uint32_t won = shorts_greater_bits(high[g], low[g]);
        __builtin_memcpy(decisions + 4 * g, &won, sizeof won);
        shorts_interleave(shorts_max(low[0][g], high[0][g]), shorts_max(low[1][g], high[1][g]),
                          now + 2 * g);
    }
}

/* Two windows in step fill the time that each waits for its own scores. */
UNROLLED void short_steps(const mcode_short_windows run, size_t first_window, size_t windows)
{
    uint16_t bytes[MCODE_SHORT_STATES / 2];
    for (size_t i = 0; i < MCODE_COUNT(bytes); i++)
        bytes[i] = (uint16_t)(0x202 * run.labels[i] + 0x100);
    const shorts picks[] = {shorts_load(bytes), shorts_load(bytes + 16)};
    shorts now[8];
    UNROLL
    for (size_t i = 0; i < 4 * windows; i++)
        now[i] = shorts_load(run.scores[first_window + i / 4] + i % 4 * 16);
    for (size_t at = first_window * run.stride, end = at + run.steps; at < end;) {
        for (const size_t pause = MCODE_MIN(at + MCODE_SHORT_RUN, end); at < pause; at++) {
            UNROLL
            for (size_t w = 0; w < windows; w++)
                short_step(run.branches + 4 * (at + w * run.stride), picks, now + 4 * w,
                           run.decisions + 8 * (at + w * run.stride));
        }
        UNROLL
        for (size_t i = 4 * windows; i-- > 0;)
            now[i] = shorts_sub(now[i], shorts_splat_first(now[i / 4 * 4]));
    }
    UNROLL
    for (size_t i = 0; i < 4 * windows; i++)
        shorts_store(run.scores[first_window + i / 4] + i % 4 * 16, now[i]);
}

void mcode_vector_short_steps(const mcode_short_windows *run)
{
    if (run->windows == 1)
        short_steps(*run, 0, 1);
    for (size_t window = 0; window + 2 <= run->windows; window += 2)
        short_steps(*run, window, 2);
}

void mcode_vector_select_rows(const float *table, size_t rows, size_t width, float *best,
                              uint8_t *best_rows)
{
    if (width % MCODE_LANES) {
        mcode_scalar_kernels.select_rows(table, rows, width, best, best_rows);
        return;
    }
    for (size_t column = 0; column < width; column += MCODE_LANES) {
        vec greatest = vec_load(table + column);
        vec found = vec_splat(0);
        for (size_t row = 1; row < rows; row++) {
            const vec values = vec_load(table + row * width + column);
            found = vec_if_greater(values, greatest, vec_splat((float)row), found);
            greatest = vec_max(greatest, values);
        }
        float numbers[MCODE_LANES];
        vec_store(best + column, greatest);
        vec_store(numbers, found);
        for (size_t lane = 0; lane < MCODE_LANES; lane++)
            best_rows[column + lane] = (uint8_t)numbers[lane];
    }
}
