/* The kernels of the MDMC detectors. */
#include "kernels/vec.h"

UNROLLED void butterflies(vec *values, size_t size)
{
    UNROLL
    for (size_t span = 1; span < size; span *= 2) {
        UNROLL
        for (size_t i = 0; i < size; i++)
            if (!(i & span)) {
                const vec difference = vec_sub(values[i], values[i + span]);
                values[i] = vec_add(values[i], values[i + span]);
                values[i + span] = difference;
            }
    }
}

/* The weights, the two stages inside a vector, and the stages among `size` neighbouring vectors. */
UNROLLED void walsh_first_stages(const mcode_complex *in, const mcode_complex *weights,
                                 size_t count, mcode_complex *out, size_t size)
{
    for (size_t n = 0; n < count; n += size * PER_VEC) {
        vec values[8];
        UNROLL
        for (size_t i = 0; i < size; i++) {
            vec v = vec_mul(vec_load(in + n + i * PER_VEC), vec_load(weights + n + i * PER_VEC));
            v = vec_mul_add(v, vec_of(1, 1, -1, -1, 1, 1, -1, -1), vec_swap2(v));
            values[i] = vec_mul_add(v, vec_of(1, 1, 1, 1, -1, -1, -1, -1), vec_swap4(v));
        }
        butterflies(values, size);
        UNROLL
        for (size_t i = 0; i < size; i++)
            vec_store(out + n + i * PER_VEC, values[i]);
    }
}

UNROLLED void walsh_later_stages(mcode_complex *data, size_t count, size_t span, size_t size)
{
    for (size_t group = 0; group < count; group += size * span)
        for (size_t n = group; n < group + span; n += PER_VEC) {
            vec values[4];
            UNROLL
            for (size_t i = 0; i < size; i++)
                values[i] = vec_load(data + n + i * span);
            butterflies(values, size);
            UNROLL
            for (size_t i = 0; i < size; i++)
                vec_store(data + n + i * span, values[i]);
        }
}

void mcode_vector_walsh(const mcode_complex *in, const mcode_complex *weights, size_t count,
                        mcode_complex *out)
{
    size_t span = count >= 32 ? 32 : 8;
    if (span == 32)
        walsh_first_stages(in, weights, count, out, 8);
    else
        walsh_first_stages(in, weights, count, out, 2);
    for (; 4 * span <= count; span *= 4)
        walsh_later_stages(out, count, span, 4);
    if (span < count)
        walsh_later_stages(out, count, span, 2);
}

void mcode_vector_peaks(const float *table, size_t rows, size_t width, mcode_peaks *found)
{
    vec best = vec_splat(0);
    vec runner_up = best;
    vec best_row = best;
    vec this_row = best;
    for (size_t row = 0; row < rows; row++) {
        const vec magnitude = vec_abs(vec_load(table + row * width));
        best_row = vec_if_greater(magnitude, best, this_row, best_row);
        runner_up = vec_max(runner_up, vec_min(best, magnitude));
        best = vec_max(best, magnitude);
        this_row = vec_add(this_row, vec_splat(1));
    }
    vec_store(found->best, best);
    vec_store(found->runner_up, runner_up);
    vec_store(found->row, best_row);
}

void mcode_vector_xor_max(const float *a, const float *b, size_t rows, float *out)
{
    for (size_t s = 0; s < rows; s += 4) {
        vec best[4];
        UNROLL
        for (size_t j = 0; j < 4; j++)
            best[j] = vec_splat(-INFINITY);
        for (size_t i = 0; i < rows; i += 4) {
            const float *from_a = a + i * MCODE_LANES;
            const float *from_b = b + (i ^ s) * MCODE_LANES;
            UNROLL
            for (size_t k = 0; k < 4; k++) {
                UNROLL
                for (size_t j = 0; j < 4; j++)
                    best[j] = vec_max(best[j], vec_add(vec_load(from_a + k * MCODE_LANES),
                                                       vec_load(from_b + (k ^ j) * MCODE_LANES)));
            }
        }
        UNROLL
        for (size_t j = 0; j < 4; j++)
            vec_store(out + (s + j) * MCODE_LANES, best[j]);
    }
}

UNROLLED void xor_min_run(const float *a, const uint16_t *places, size_t place_count,
                          const vec *swapped, size_t first, size_t size, float *out)
{
    vec least[8];
    UNROLL
    for (size_t j = 0; j < size; j++)
        least[j] = vec_splat(INFINITY);
    for (const uint16_t *i = places; i < places + place_count; i++) {
        const vec own = vec_splat(a[*i]);
        UNROLL
        for (size_t j = 0; j < size; j++)
            least[j] = vec_min(least[j], vec_add(own, swapped[*i ^ (first + j) * MCODE_LANES]));
    }
    UNROLL
    for (size_t j = 0; j < size; j++)
        vec_store(out + (first + j) * MCODE_LANES, least[j]);
}

/* swapped[i] has b[i XOR lane] in each lane. */
void mcode_vector_xor_min(const float *a, const float *b, size_t count, float bound, float *out)
{
    vec swapped[MCODE_MOST_XOR_COUNT];
    uint16_t places[MCODE_MOST_XOR_COUNT];
    size_t place_count = 0;
    for (size_t i = 0; i < count; i += MCODE_LANES) {
        const vec straight = vec_load(b + i);
        const vec halves[2] = {straight, vec_swap4(straight)};
        UNROLL
        for (size_t k = 0; k < MCODE_LANES; k += 2) {
            swapped[i + k] = k & 2 ? vec_swap2(halves[k / 4]) : halves[k / 4];
            swapped[i + k + 1] = vec_swap1(swapped[i + k]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        places[place_count] = (uint16_t)i;
        place_count += a[i] < bound;
    }
    const size_t vectors = count / MCODE_LANES;
    for (size_t first = 0; first + 8 <= vectors; first += 8)
        xor_min_run(a, places, place_count, swapped, first, 8, out);
    for (size_t first = 0; first < vectors % 8; first++)
        xor_min_run(a, places, place_count, swapped, first, 1, out);
}

size_t mcode_vector_xor_list(const float *a, const float *b, size_t s, size_t count, float bound,
                             uint16_t *places)
{
    size_t listed = 0;
    for (size_t first = 0; first < count; first += 64) {
        uint64_t under = 0;
        for (size_t i = first; i < MCODE_MIN(first + 64, count); i += MCODE_LANES) {
            const vec other =
                vec_swap(vec_load(b + (i ^ s) / MCODE_LANES * MCODE_LANES), s % MCODE_LANES);
            under |= (uint64_t)vec_greater_bits(vec_splat(bound), vec_add(vec_load(a + i), other))
                     << (i - first);
        }
        for (; under; under &= under - 1)
            places[listed++] = (uint16_t)(first + (size_t)__builtin_ctzll(under));
    }
    return listed;
}
