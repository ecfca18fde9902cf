/* The chip-MLSE's search, with eight states in a vector. */
#include "kernels/vec.h"

enum { MOST_GROUPS = 32 }; /* of eight states */

/* What a 1 gains, and a 0 loses, from each state. */
UNROLLED void weigh_branches(const float *row, size_t memory, vec *gains)
{
    const float *overlaps = row + 1;
    vec gain = vec_splat(row[0]);
    for (size_t back = 1; back + 3 <= memory; back++)
        gain = vec_add(gain, vec_splat(overlaps[back]));
    gain = vec_mul_add(vec_splat(overlaps[memory]), vec_of(1, -1, 1, -1, 1, -1, 1, -1), gain);
    gain = vec_mul_add(vec_splat(overlaps[memory - 1]), vec_of(1, 1, -1, -1, 1, 1, -1, -1), gain);
    gains[0] =
        vec_mul_add(vec_splat(overlaps[memory - 2]), vec_of(1, 1, 1, 1, -1, -1, -1, -1), gain);
    for (size_t back = memory - 3, done = 1; back > 0; back--, done *= 2)
        for (size_t g = 0; g < done; g++)
            gains[done + g] = vec_sub(gains[g], vec_splat(2 * overlaps[back]));
}

UNROLLED void walk_forward(const mcode_max_log_pass *pass, size_t memory)
{
    const size_t groups = (size_t)1 << (memory - 3);
    const size_t width = pass->width;
    const float *row = pass->rows;
    float *scores = pass->scores;
    vec now[MOST_GROUPS];
    for (size_t g = 0; g < groups; g++, scores += MCODE_LANES)
        now[g] = vec_load(scores);
    for (size_t k = pass->decided; k > 0; k--, row += width) {
        vec gains[MOST_GROUPS];
        vec branches[2 * MOST_GROUPS];
        weigh_branches(row, memory, gains);
        const vec centre = vec_splat_first(now[0]);
        for (size_t g = 0; g < groups; g++) {
            branches[g] = vec_sub(now[g], gains[g]);
            branches[groups + g] = vec_add(now[g], gains[g]);
        }
        for (size_t g = 0; g < groups; g++, scores += MCODE_LANES) {
            now[g] = vec_sub(vec_pair_max(branches[2 * g], branches[2 * g + 1]), centre);
            vec_store(scores, now[g]);
        }
    }
}

UNROLLED float soft_value(const float *before, const vec *after, size_t groups)
{
    const size_t half = groups / 2;
    vec best = vec_add(vec_load(before), after[0]);
    if (half > 0) {
        vec with_one = vec_add(vec_load(before + half * MCODE_LANES), after[half]);
        for (size_t g = 1; g < half; g++) {
            best = vec_max(best, vec_add(vec_load(before + g * MCODE_LANES), after[g]));
            with_one = vec_max(
                with_one, vec_add(vec_load(before + (half + g) * MCODE_LANES), after[half + g]));
        }
        best = vec_pair_max(best, with_one);
    }
    best = vec_max(best, vec_swap1(best));
    best = vec_max(best, vec_swap2(best));
    return vec_first(vec_sub(vec_swap4(best), best)) / 2;
}

UNROLLED void walk_back(const mcode_max_log_pass *given, size_t memory)
{
    const mcode_max_log_pass pass = *given;
    const size_t groups = (size_t)1 << (memory - 3);
    vec after[MOST_GROUPS];
    for (size_t g = 0; g < groups; g++)
        after[g] = vec_splat(0);
    for (size_t k = pass.count; k-- > 0;) {
        vec gains[MOST_GROUPS];
        vec doubled[2 * MOST_GROUPS];
        if (k < pass.decided)
            pass.soft[k] = soft_value(pass.scores + ((k + 1) << memory), after, groups);
        weigh_branches(pass.rows + k * pass.width, memory, gains);
        const vec centre = vec_splat_first(after[0]);
        for (size_t g = 0; g < groups; g++)
            vec_interleave(after[g], after[g], &doubled[2 * g]);
        for (size_t g = 0; g < groups; g++)
            after[g] = vec_sub(
                vec_max(vec_sub(doubled[g], gains[g]), vec_add(doubled[groups + g], gains[g])),
                centre);
    }
}

UNROLLED void walk(const mcode_max_log_pass *pass, size_t memory)
{
    walk_forward(pass, memory);
    walk_back(pass, memory);
}

void mcode_vector_max_log(const mcode_max_log_pass *pass)
{
    if (pass->memory == 3)
        walk(pass, 3);
    else if (pass->memory == 4)
        walk(pass, 4);
    else if (pass->memory == 5)
        walk(pass, 5);
    else if (pass->memory > 5 && pass->memory <= 8)
        walk(pass, pass->memory);
    else
        mcode_scalar_max_log(pass);
}
