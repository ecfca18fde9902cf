#include "mlse/front_end.h"

#include "base/numeric.h"

#include <string.h>

#define MOST_CHIP 1e12F

static size_t finger_count(const mcode_front_end *front)
{
    return front->tap_count + 2 * front->reach;
}

/* The chips after its own that a symbol waits for. */
static size_t lookahead(const mcode_front_end *front)
{
    return front->tap_count - 1 + front->reach;
}

void mcode_front_end_restart(mcode_front_end *front)
{
    front->next_symbol = 0;
    front->chip_count = 0;
    front->summed = 0;
    memset(front->held, 0, front->reach * sizeof *front->held);
    front->carried_count = 0;
}

/* The slow way, for a symbol that a change of taps falls into: adds the chips up to `end` that are
 * not in its rows yet. */
static void sum_directly(const mcode_front_end *front, size_t symbol, size_t end, float *rows)
{
    const mcode_term_layout *layout = &front->layout;
    const mcode_complex *code = mcode_dsss_code_at(front->settings, front->next_symbol + symbol);
    const size_t start = symbol * layout->chips;
    rows += symbol * layout->rails * layout->width;
    if (start >= front->summed)
        memset(rows, 0, layout->rails * layout->width * sizeof *rows);
    end = MCODE_MIN(end, start + layout->chips + lookahead(front));
    for (size_t n = MCODE_MAX(start, front->summed); n < end; n++)
        mcode_terms_add_chip(layout, code, front->taps, front->tap_count, n - start, front->held[n],
                             rows);
}

/* Scaled like a RAKE: its output is its SINR times the noise variance times the chip. */
static void design_mmse(mcode_front_end *front, double noise_variance)
{
    double complex weights[MCODE_MAX_FINGERS];
    double noise = noise_variance / front->code_power;
    const double gain =
        mcode_chip_mmse_design(front->taps, front->tap_count, front->reach, &noise, weights);
    for (size_t i = 0; i < finger_count(front); i++)
        front->fingers[i] = (mcode_complex)(conj(weights[i]) * noise / fmax(1 - gain, 1e-9));
}

/* The filter is linear, so the chips that are held can go through it before it changes. */
static void carry_held_chips(mcode_front_end *front)
{
    const size_t count = front->reach + front->chip_count;
    for (size_t n = front->carried_count; n < count; n++)
        front->carried[n] = 0;
    for (size_t n = 0; n < count; n++)
        front->kernels->fir_complex(front->held + n, front->fingers,
                                    MCODE_MIN(finger_count(front), count - n), front->carried + n,
                                    1);
    front->carried_count = count;
    memset(front->held, 0, count * sizeof *front->held);
}

void mcode_front_end_set_channel(mcode_front_end *front, const mcode_complex *taps, size_t count,
                                 double noise_variance, float *rows)
{
    if (!front->reach) {
        for (size_t symbol = 0; symbol * front->layout.chips < front->chip_count; symbol++)
            sum_directly(front, symbol, front->chip_count, rows);
        front->summed = front->chip_count;
    } else {
        carry_held_chips(front);
    }
    for (size_t i = 0; i < front->tap_count; i++) {
        front->taps[i] = i < count ? taps[i] : 0;
        front->fingers[i] = conjf(front->taps[i]);
    }
    for (size_t lag = 0; lag < front->tap_count; lag++) {
        front->lags[lag] = 0;
        for (size_t i = 0; i + lag < count; i++)
            front->lags[lag] += conjf(taps[i]) * taps[i + lag];
    }
    if (front->reach)
        design_mmse(front, noise_variance);
}

size_t mcode_front_end_wants(const mcode_front_end *front, size_t symbols)
{
    const size_t chips = front->layout.chips;
    return MCODE_MIN(symbols, MCODE_DSSS_RUN / chips) * chips + lookahead(front) -
           front->chip_count;
}

static void hold(mcode_front_end *front, const mcode_complex *chips, size_t count)
{
    float *to = (float *)(front->held + front->reach + front->chip_count);
    const float *from = (const float *)chips;
    if (!chips)
        memset(to, 0, count * sizeof *chips);
    else
        for (size_t i = 0; i < 2 * count; i++)
            to[i] = fabsf(from[i]) < MOST_CHIP ? from[i] : 0;
    front->chip_count += count;
}

static void sum_quickly(mcode_front_end *front, size_t first, size_t symbols, float *rows)
{
    const mcode_term_layout *layout = &front->layout;
    const mcode_complex *code = mcode_dsss_code_at(front->settings, front->next_symbol + first);
    rows += first * layout->rails * layout->width;
    memset(front->combined, 0, symbols * layout->chips * sizeof *front->combined);
    const size_t carried = MCODE_MIN(front->carried_count, symbols * layout->chips);
    memcpy(front->combined, front->carried, carried * sizeof *front->carried);
    front->carried_count -= carried;
    memmove(front->carried, front->carried + carried,
            front->carried_count * sizeof *front->carried);
    front->kernels->fir_complex(front->held + first * layout->chips, front->fingers,
                                finger_count(front), front->combined, symbols * layout->chips);
    mcode_terms_despread(front->kernels, layout, front->combined, code, symbols, rows);
    mcode_terms_correlate(front->kernels, layout, code, front->lags, front->tap_count,
                          front->wants_diagonal, symbols, rows);
}

size_t mcode_front_end_take(mcode_front_end *front, const mcode_complex *chips, size_t count,
                            float *rows)
{
    const mcode_term_layout *layout = &front->layout;
    hold(front, chips, count);
    if (front->chip_count < layout->chips + lookahead(front))
        return 0;
    const size_t symbols = (front->chip_count - lookahead(front)) / layout->chips;
    size_t symbol = 0;
    for (; symbol < symbols && symbol * layout->chips < front->summed; symbol++)
        sum_directly(front, symbol, front->chip_count, rows);
    sum_quickly(front, symbol, symbols - symbol, rows);

    const size_t used = symbols * layout->chips;
    front->next_symbol += symbols;
    front->chip_count -= used;
    front->summed -= MCODE_MIN(front->summed, used);
    memmove(front->held, front->held + used,
            (front->reach + front->chip_count) * sizeof *front->held);
    return symbols;
}
