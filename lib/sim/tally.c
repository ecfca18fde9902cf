#include "sim/tally.h"

#include "base/numeric.h"

#include <string.h>

#define Z 1.959964 /* standard deviations, for 95% */

void mcode_tally_add_clusters(mcode_tally *tally, size_t clusters, mcode_counts each)
{
    tally->clusters += (double)clusters;
    tally->count[MCODE_BITS] += (double)(clusters * each.bits);
    tally->count[MCODE_FRAMES] += (double)(clusters * each.frames);
    tally->count[MCODE_SYMBOLS] += (double)(clusters * each.symbols);
}

void mcode_tally_add_errors(mcode_tally *tally, mcode_counts errors)
{
    const double by_unit[MCODE_UNITS] = {(double)errors.bits, (double)errors.frames,
                                         (double)errors.symbols};
    for (size_t unit = 0; unit < MCODE_UNITS; unit++) {
        tally->errors[unit] += by_unit[unit];
        tally->squared_errors[unit] += by_unit[unit] * by_unit[unit];
    }
}

void mcode_tally_merge(mcode_tally *total, const mcode_tally *part)
{
    total->clusters += part->clusters;
    for (size_t unit = 0; unit < MCODE_UNITS; unit++) {
        total->count[unit] += part->count[unit];
        total->errors[unit] += part->errors[unit];
        total->squared_errors[unit] += part->squared_errors[unit];
    }
    for (size_t i = 0; i < MCODE_TALLY_SUMS; i++)
        total->sums[i] += part->sums[i];
}

static size_t wrong_fields(const uint8_t *sent, const uint8_t *received, size_t bits, size_t width)
{
    size_t wrong = 0;
    for (size_t i = 0; width > 0 && i < bits; i += width)
        wrong += memcmp(sent + i, received + i, width) != 0;
    return wrong;
}

void mcode_tally_compare(mcode_tally *tally, const uint8_t *sent, const uint8_t *received,
                         size_t clusters, size_t frames_per_cluster, size_t frame_bits,
                         size_t symbol_bits)
{
    const size_t bits = frames_per_cluster * frame_bits;
    mcode_tally_add_clusters(
        tally, clusters,
        (mcode_counts){bits, frames_per_cluster, symbol_bits ? bits / symbol_bits : 0});
    for (; clusters > 0; clusters--, sent += bits, received += bits) {
        if (memcmp(sent, received, bits) == 0)
            continue;
        mcode_counts errors = {.frames = wrong_fields(sent, received, bits, frame_bits),
                               .symbols = wrong_fields(sent, received, bits, symbol_bits)};
        for (size_t i = 0; i < bits; i++)
            errors.bits += sent[i] != received[i];
        mcode_tally_add_errors(tally, errors);
    }
}

/* The number of independent trials whose error rate would scatter as much (Kish's effective size).
 * One more burst, twice the usual size, is imagined: a few small bursts must not pass for proof
 * that there are no large ones. */
static double effective_trials(const mcode_tally *tally, mcode_unit unit)
{
    const double errors = tally->errors[unit];
    const double size = tally->count[unit] / tally->clusters;
    const double rate = errors / tally->count[unit];
    if (rate == 0 || rate == 1)
        return tally->clusters;
    const double scatter = tally->squared_errors[unit] - errors * errors / tally->clusters;
    const double burst = tally->squared_errors[unit] / errors;
    const double imagined = fmin(2 * burst, size);
    const double inflation = (scatter + imagined * imagined) / (errors * (1 - rate) + imagined);
    return tally->count[unit] / MCODE_CLAMP(inflation, 1, size);
}

/* Wilson's interval, corrected for continuity. */
static double wilson_bound(double rate, double trials, double side)
{
    const double moved = rate + side / (2 * trials);
    if (moved <= 0 || moved >= 1)
        return moved >= 1;
    const double spread = Z * sqrt(moved * (1 - moved) / trials + Z * Z / (4 * trials * trials));
    return (moved + Z * Z / (2 * trials) + side * spread) / (1 + Z * Z / trials);
}

mcode_error_rate mcode_tally_rate(const mcode_tally *tally, mcode_unit unit)
{
    if (tally->count[unit] == 0)
        return (mcode_error_rate){NAN, NAN, NAN};
    const double rate = tally->errors[unit] / tally->count[unit];
    const double trials = effective_trials(tally, unit);
    return (mcode_error_rate){rate, wilson_bound(rate, trials, -1), wilson_bound(rate, trials, 1)};
}
