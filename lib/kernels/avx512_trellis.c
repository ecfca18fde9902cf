/* Viterbi steps, with exactly the results of the AVX2 ones. */
#include "kernels/vec_avx512.h"

/* For the usual code of 64 states and rate 1/2. */
void mcode_avx512_add_compare_select(const mcode_butterflies *trellis, const float *soft,
                                     size_t steps, float *scores, uint8_t *decisions)
{
    if (trellis->states != 64 || trellis->outputs != 2 || !trellis->symmetric) {
        mcode_vector_add_compare_select(trellis, soft, steps, scores, decisions);
        return;
    }
    const __m512i lower = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const __m512i upper = _mm512_add_epi32(lower, _mm512_set1_epi32(8));
    wide now[4];
    wide signs[2][2];
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        now[i] = _mm512_loadu_ps(scores + 16 * i);
        signs[i / 2][i % 2] = _mm512_loadu_ps(trellis->signs[0][i % 2] + i / 2 * 16);
    }
    for (; steps > 0; steps--, soft += 2, decisions += 8) {
        wide next[4];
        UNROLL
        for (size_t g = 0; g < 2; g++) {
            const wide branch =
                _mm512_fmadd_ps(signs[g][1], _mm512_set1_ps(soft[1]),
                                _mm512_mul_ps(signs[g][0], _mm512_set1_ps(soft[0])));
            const wide low[] = {_mm512_add_ps(now[g], branch), _mm512_sub_ps(now[g], branch)};
            const wide high[] = {_mm512_sub_ps(now[g + 2], branch),
                                 _mm512_add_ps(now[g + 2], branch)};
            const wide best[] = {_mm512_max_ps(low[0], high[0]), _mm512_max_ps(low[1], high[1])};
            UNROLL
            for (size_t bit = 0; bit < 2; bit++) {
                const uint16_t won = _mm512_cmp_ps_mask(high[bit], low[bit], _CMP_GT_OQ);
                __builtin_memcpy(decisions + 4 * bit + 2 * g, &won, sizeof won);
                next[2 * g + bit] = _mm512_permutex2var_ps(best[0], bit ? upper : lower, best[1]);
            }
        }
        UNROLL
        for (size_t i = 0; i < 4; i++)
            now[i] = next[i];
    }
    UNROLL
    for (size_t i = 0; i < 4; i++)
        _mm512_storeu_ps(scores + 16 * i, now[i]);
}

/* A step takes three times as long to finish as to start, so the windows take turns. */
UNROLLED void short_steps(const mcode_short_windows run, size_t windows)
{
    const __m512i picks = _mm512_add_epi16(
        _mm512_mullo_epi16(_mm512_loadu_si512(run.labels), _mm512_set1_epi16(0x202)),
        _mm512_set1_epi16(0x100));
    uint16_t places[MCODE_SHORT_STATES];
    for (unsigned state = 0; state < MCODE_SHORT_STATES; state++)
        places[state] = (uint16_t)(state / 2 + state % 2 * 32);
    const __m512i orders[] = {_mm512_loadu_si512(places), _mm512_loadu_si512(places + 32)};
    __m512i now[2 * MCODE_MOST_WINDOWS];
    UNROLL
    for (size_t i = 0; i < 2 * windows; i++)
        now[i] = _mm512_loadu_si512(run.scores[i / 2] + i % 2 * 32);
    for (size_t step = 0; step < run.steps;) {
        for (const size_t pause = MCODE_MIN(step + MCODE_SHORT_RUN, run.steps); step < pause;
             step++) {
            UNROLL
            for (size_t w = 0; w < windows; w++) {
                const size_t at = w * run.stride + step;
                const __m512i branch = _mm512_shuffle_epi8(
                    _mm512_broadcastq_epi64(_mm_loadu_si64(run.branches + 4 * at)), picks);
                const __m512i low[] = {_mm512_add_epi16(now[2 * w], branch),
                                       _mm512_sub_epi16(now[2 * w], branch)};
                const __m512i high[] = {_mm512_sub_epi16(now[2 * w + 1], branch),
                                        _mm512_add_epi16(now[2 * w + 1], branch)};
                const __m512i best[] = {_mm512_max_epi16(low[0], high[0]),
                                        _mm512_max_epi16(low[1], high[1])};
                UNROLL
                for (size_t b = 0; b < 2; b++) {
                    const uint32_t won = _mm512_cmpgt_epi16_mask(high[b], low[b]);
                    __builtin_memcpy(run.decisions + 8 * at + 4 * b, &won, sizeof won);
                    now[2 * w + b] = _mm512_permutex2var_epi16(best[0], orders[b], best[1]);
                }
            }
        }
        UNROLL
        for (size_t w = 0; w < windows; w++) {
            const __m512i first = _mm512_broadcastw_epi16(_mm512_castsi512_si128(now[2 * w]));
            now[2 * w] = _mm512_sub_epi16(now[2 * w], first);
            now[2 * w + 1] = _mm512_sub_epi16(now[2 * w + 1], first);
        }
    }
    UNROLL
    for (size_t i = 0; i < 2 * windows; i++)
        _mm512_storeu_si512(run.scores[i / 2] + i % 2 * 32, now[i]);
}

void mcode_avx512_short_steps(const mcode_short_windows *run)
{
    if (run->windows == MCODE_MOST_WINDOWS)
        short_steps(*run, MCODE_MOST_WINDOWS);
    else if (run->windows == 2)
        short_steps(*run, 2);
    else
        short_steps(*run, 1);
}
