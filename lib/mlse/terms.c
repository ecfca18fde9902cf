#include "mlse/terms.h"

#include "base/numeric.h"

#include <string.h>

#define HALF_ROOT 0.70710678F

enum { BATCH = 256 }; /* symbols whose sums run side by side */

mcode_term_layout mcode_term_layout_of(size_t chips, size_t rails, size_t lag)
{
    /* A symbol's own I and Q never overlap. */
    const size_t memory = lag ? rails * (mcode_divide_up(lag, chips) + 1) - 1 : 0;
    return (mcode_term_layout){chips, rails, memory, memory + 2};
}

mcode_complex mcode_rail_unit(size_t rails, size_t rail)
{
    if (rails == 1)
        return 1;
    return rail ? mcode_complex_of(0, HALF_ROOT) : HALF_ROOT;
}

void mcode_terms_despread(const mcode_kernels *kernels, const mcode_term_layout *layout,
                          const mcode_complex *combined, const mcode_complex *code, size_t symbols,
                          float *rows)
{
    const size_t chips = layout->chips;
    const size_t width = layout->width;
    for (size_t first = 0; first < symbols; first += BATCH) {
        const size_t count = MCODE_MIN(symbols - first, (size_t)BATCH);
        mcode_complex sums[BATCH];
        kernels->despread(combined + first * chips, code + first * chips, chips, chips, count,
                          sums);
        memset(rows + first * layout->rails * width, 0,
               count * layout->rails * width * sizeof *rows);
        for (size_t i = 0; i < count && layout->rails == 1; i++)
            rows[(first + i) * width] = crealf(sums[i]);
        for (size_t i = 0; i < count && layout->rails == 2; i++) {
            rows[2 * (first + i) * width] = HALF_ROOT * crealf(sums[i]);
            rows[(2 * (first + i) + 1) * width] = HALF_ROOT * cimagf(sums[i]);
        }
    }
}

/* Enters the overlap of a symbol's waveform with that of the symbol `back` before it. */
static void add_overlap(const mcode_term_layout *layout, size_t back, mcode_complex overlap,
                        float *rows)
{
    float *on_i = rows + MCODE_TERM_GRAM + back * layout->rails;
    if (layout->rails == 1) {
        *on_i += crealf(overlap);
        return;
    }
    float *on_q = on_i + layout->width;
    *on_i += crealf(overlap) / 2;
    *on_q += crealf(overlap) / 2;
    if (back > 0) {
        on_i[-1] -= cimagf(overlap) / 2;
        on_q[1] += cimagf(overlap) / 2;
    }
}

static void sum_overlaps(const mcode_kernels *kernels, size_t chips, const mcode_complex *code,
                         const mcode_complex *lags, size_t lag_count, size_t back, size_t symbols,
                         mcode_complex *sums)
{
    const size_t reach = back * chips;
    memset(sums, 0, symbols * sizeof *sums);
    for (size_t lag = back ? reach - chips + 1 : 0; lag < MCODE_MIN(reach + chips, lag_count);
         lag++) {
        /* The chips whose partner at this lag lies in the symbol `back` before. */
        const size_t from = lag - MCODE_MIN(lag, reach);
        const size_t end = MCODE_MIN(lag + chips - reach, chips);
        /* Inside a symbol, each pair of chips counts in both orders. */
        const mcode_complex weight = !back && lag ? 2 * lags[lag] : lags[lag];
        mcode_complex products[BATCH];
        kernels->despread(code + from - lag, code + from, chips, end - from, symbols, products);
        kernels->fir_complex(products, &weight, 1, sums, symbols);
    }
}

void mcode_terms_correlate(const mcode_kernels *kernels, const mcode_term_layout *layout,
                           const mcode_complex *code, const mcode_complex *lags, size_t lag_count,
                           bool diagonal, size_t symbols, float *rows)
{
    const size_t symbol_floats = layout->rails * layout->width;
    for (size_t first = 0; first < symbols; first += BATCH) {
        const size_t count = MCODE_MIN(symbols - first, (size_t)BATCH);
        for (size_t back = !diagonal; back <= layout->memory / layout->rails; back++) {
            mcode_complex sums[BATCH];
            sum_overlaps(kernels, layout->chips, code + first * layout->chips, lags, lag_count,
                         back, count, sums);
            for (size_t i = 0; i < count; i++)
                add_overlap(layout, back, sums[i], rows + (first + i) * symbol_floats);
        }
    }
}

void mcode_terms_add_chip(const mcode_term_layout *layout, const mcode_complex *code,
                          const mcode_complex *taps, size_t tap_count, size_t place,
                          mcode_complex received, float *rows)
{
    mcode_complex own = 0;
    for (size_t back = 0; back <= layout->memory / layout->rails; back++) {
        const size_t since_start = place + back * layout->chips;
        mcode_complex waveform = 0;
        for (size_t tap = since_start < layout->chips ? 0 : since_start - layout->chips + 1;
             tap < tap_count && tap <= since_start; tap++)
            waveform += taps[tap] * *(code + place - tap);
        own = back ? own : waveform;
        add_overlap(layout, back, conjf(own) * waveform, rows);
    }
    for (size_t rail = 0; rail < layout->rails; rail++)
        rows[rail * layout->width] +=
            crealf(received * conjf(own * mcode_rail_unit(layout->rails, rail)));
}

void mcode_terms_open(const mcode_term_layout *layout, size_t count, float *rows)
{
    for (size_t row = 0; row < MCODE_MIN(count, layout->memory); row++)
        for (size_t back = row + 1; back <= layout->memory; back++)
            rows[row * layout->width + MCODE_TERM_GRAM + back] = 0;
}

static float gram(const mcode_term_layout *layout, const float *rows, ptrdiff_t k, ptrdiff_t l)
{
    const ptrdiff_t later = MCODE_MAX(k, l);
    return rows[later * (ptrdiff_t)layout->width + MCODE_TERM_GRAM + later - MCODE_MIN(k, l)];
}

void mcode_terms_square(const mcode_term_layout *layout, const float *rows, size_t count,
                        float *squared)
{
    const ptrdiff_t memory = (ptrdiff_t)layout->memory;
    const size_t width = 2 * layout->memory + 2;
    memset(squared, 0, count * width * sizeof *squared);
    for (ptrdiff_t k = 0; k < (ptrdiff_t)count; k++, squared += width)
        for (ptrdiff_t via = k - memory; via <= k + memory && via < (ptrdiff_t)count; via++) {
            const float weight = gram(layout, rows, k, via);
            squared[MCODE_TERM_MATCHED] += weight * rows[via * (ptrdiff_t)layout->width];
            for (ptrdiff_t l = via - memory; l <= k; l++)
                squared[MCODE_TERM_GRAM + k - l] += weight * gram(layout, rows, via, l);
        }
}
