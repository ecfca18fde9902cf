#include "turbo/code.h"

enum { END_SPREADS = 3 }; /* by which the two trellises' ends are kept apart */

bool mcode_turbo_code_init(mcode_turbo_code *code, size_t most_bits, mcode_arena *arena)
{
    MCODE_TAKE(arena, code->order, most_bits);
    MCODE_TAKE(arena, code->scratch, most_bits);
    return !arena->failed;
}

static void swap(uint32_t *a, uint32_t *b)
{
    const uint32_t kept = *a;
    *a = *b;
    *b = kept;
}

static void shuffle(uint32_t *order, uint32_t count)
{
    uint32_t random = 1;
    for (uint32_t i = 0; i < count; i++) {
        random = 1664525 * random + 1013904223;
        order[i] = i;
        swap(order + i, order + ((uint64_t)random * (i + 1) >> 32));
    }
}

/* An S-random interleaver (Dolinar and Divsalar, 1995), filled from its end. `free_from` has, for
 * each bit, the greatest place at which it would have no near neighbour in both orders. */
static void spread_out(uint32_t *order, int32_t count, int32_t *free_from)
{
    const int32_t spread = (int32_t)sqrt(count / 4.0);
    for (int32_t bit = 0; bit < count; bit++)
        free_from[bit] =
            bit < count - END_SPREADS * spread ? count : count - 1 - END_SPREADS * spread;
    for (int32_t place = count - 1; place >= 0; place--) {
        int32_t best = place;
        for (int32_t other = place - 1; other >= 0 && free_from[order[best]] < place; other--)
            best = free_from[order[other]] > free_from[order[best]] ? other : best;
        swap(order + place, order + best);
        const int32_t bit = (int32_t)order[place];
        const int32_t end = MCODE_MIN(bit + spread + 1, count);
        for (int32_t near = MCODE_MAX(bit - spread, 0); near < end; near++)
            free_from[near] = MCODE_MIN(free_from[near], place - spread - 1);
    }
}

void mcode_turbo_code_set(mcode_turbo_code *code, size_t bit_count, size_t outputs)
{
    code->outputs = outputs;
    if (bit_count == code->bit_count)
        return;
    code->bit_count = bit_count;
    shuffle(code->order, (uint32_t)bit_count);
    spread_out(code->order, (int32_t)bit_count, code->scratch);
}

static size_t tail_place(const mcode_turbo_code *code, size_t encoder, size_t step)
{
    return code->bit_count * code->outputs +
           2 * (encoder * MCODE_TURBO_TAIL_STEPS + step - code->bit_count);
}

size_t mcode_turbo_input_place(const mcode_turbo_code *code, size_t encoder, size_t step)
{
    if (step >= code->bit_count)
        return tail_place(code, encoder, step);
    return (encoder ? code->order[step] : step) * code->outputs;
}

size_t mcode_turbo_parity_place(const mcode_turbo_code *code, size_t encoder, size_t step,
                                size_t which)
{
    if (step >= code->bit_count)
        return which == 0 ? tail_place(code, encoder, step) + 1 : SIZE_MAX;
    const size_t first = step * code->outputs + 1 + 2 * which;
    if (2 * which + 2 < code->outputs)
        return first + encoder;
    return step % 2 == encoder ? first : SIZE_MAX;
}

void mcode_turbo_code_encode(const mcode_turbo_code *code, const uint8_t *bits, float *symbols)
{
    for (size_t encoder = 0; encoder < 2; encoder++) {
        unsigned state = 0;
        for (size_t step = 0; step < code->bit_count + MCODE_TURBO_TAIL_STEPS; step++) {
            const unsigned feedback = (state >> 1 ^ state) & 1;
            const unsigned input =
                step < code->bit_count ? bits[encoder ? code->order[step] : step] & 1 : feedback;
            const unsigned label = ((input ^ state >> 1) & 1) << 2 | state >> 1;
            symbols[mcode_turbo_input_place(code, encoder, step)] = 2 * (float)input - 1;
            for (size_t which = 0; which < mcode_turbo_parity_count(code); which++) {
                const size_t place = mcode_turbo_parity_place(code, encoder, step, which);
                if (place != SIZE_MAX)
                    symbols[place] = 2 * (float)mcode_bcjr_parity(label, which) - 1;
            }
            state = (input ^ feedback) << 2 | state >> 1;
        }
    }
}
