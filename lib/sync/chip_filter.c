/* Overlap-add: each piece of the input is filtered for its own channel, so that a change of taps
 * costs nothing, even though an estimate draws on chips from both sides of it. */
#include <multicode/chip_filter.h>

#include "base/error.h"
#include "dsp/chip_mmse.h"
#include "dsp/vectors.h"

#include <stdlib.h>
#include <string.h>

#define MOST_CHIP 1e15F
/* Of the fingers' energy. More shortens the filter, and leaves that much echo. */
#define NEGLIGIBLE_FINGER 1e-5

enum { HELD = MCODE_CHIP_FILTER_HELD_CHIPS, PIECE = 2048 };
_Static_assert((int)MCODE_CHIP_FILTER_MAX_TAPS <= (int)MCODE_MAX_MMSE_TAPS &&
                   MCODE_CHIP_FILTER_MAX_TAPS + MCODE_MAX_MMSE_REACH <= HELD,
               "an estimate waits for no more than is held");

struct mcode_chip_filter {
    const mcode_kernels *kernels;
    double chip_power;
    double error_variance;
    size_t before; /* fingers before a chip's own, */
    size_t after;  /* and after it */
    mcode_complex fingers[MCODE_MAX_FINGERS];
    size_t waiting; /* estimates of the latest chips, which end at sums[HELD] */
    mcode_complex sums[HELD + PIECE + MCODE_MAX_MMSE_REACH];
    mcode_complex padded[PIECE + 2 * MCODE_MAX_FINGERS];
};

mcode_chip_filter *mcode_chip_filter_create(double chip_power, mcode_error *error)
{
    if (!mcode_check_range("chip_power", chip_power, 1e-20, 1e20, error))
        return NULL;
    mcode_chip_filter *filter = mcode_allocate(1, sizeof *filter, error);
    if (filter) {
        filter->kernels = mcode_select_kernels();
        filter->chip_power = chip_power;
        filter->fingers[0] = 1;
    }
    return filter;
}

void mcode_chip_filter_destroy(mcode_chip_filter *filter)
{
    free(filter);
}

bool mcode_chip_filter_set_channel(mcode_chip_filter *filter, const mcode_complex *taps,
                                   size_t count, double noise_variance, mcode_error *error)
{
    if (!mcode_check_range("the number of taps", taps ? (double)count : 0, 1,
                           MCODE_CHIP_FILTER_MAX_TAPS, error) ||
        !mcode_check_range("the taps' energy", mcode_energy(taps, count), 1e-20, 1e20, error) ||
        !mcode_check_range("noise_variance", noise_variance, 0, 1e20, error))
        return false;
    const size_t reach = mcode_chip_mmse_reach(count);
    double complex weights[MCODE_MAX_FINGERS];
    double noise = noise_variance / filter->chip_power;
    const double gain = mcode_chip_mmse_design(taps, count, reach, &noise, weights);
    filter->error_variance = filter->chip_power * fmax(1 / gain - 1, 1e-9);

    size_t first = 0;
    size_t end = count + 2 * reach;
    for (size_t i = 0; i < end; i++)
        filter->fingers[i] = (mcode_complex)(conj(weights[i]) / gain);
    const double negligible = NEGLIGIBLE_FINGER * mcode_energy(filter->fingers, end);
    while (first < reach && mcode_energy(filter->fingers, first + 1) < negligible)
        first++;
    end = reach + mcode_trimmed_length(filter->fingers + reach, end - reach, negligible);
    memmove(filter->fingers, filter->fingers + first, (end - first) * sizeof *filter->fingers);
    filter->before = reach - first;
    filter->after = end - reach - 1;
    return true;
}

double mcode_chip_filter_error_variance(const mcode_chip_filter *filter)
{
    return filter->error_variance;
}

static size_t filter_piece(mcode_chip_filter *filter, const mcode_complex *chips, size_t count,
                           mcode_complex *estimates)
{
    const size_t spread = filter->before + filter->after;
    const float *from = (const float *)chips;
    float *to = (float *)(filter->padded + spread);
    memset(filter->padded, 0, spread * sizeof *chips);
    for (size_t i = 0; i < 2 * count; i++)
        to[i] = fabsf(from[i]) < MOST_CHIP ? from[i] : 0;
    memset(filter->padded + spread + count, 0, spread * sizeof *chips);
    filter->kernels->fir_complex(filter->padded, filter->fingers, spread + 1,
                                 filter->sums + HELD - filter->after, count + spread);

    const size_t still_waiting = MCODE_MIN(filter->waiting + count, filter->after);
    const size_t made = filter->waiting + count - still_waiting;
    memcpy(estimates, filter->sums + HELD - filter->waiting, made * sizeof *chips);
    memmove(filter->sums, filter->sums + count, (HELD + MCODE_MAX_MMSE_REACH) * sizeof *chips);
    memset(filter->sums + HELD + MCODE_MAX_MMSE_REACH, 0, count * sizeof *chips);
    filter->waiting = still_waiting;
    return made;
}

size_t mcode_chip_filter_process(mcode_chip_filter *filter, const mcode_complex *chips,
                                 size_t count, mcode_complex *estimates)
{
    size_t made = 0;
    for (size_t done = 0; done < count; done += PIECE)
        made += filter_piece(filter, chips + done, MCODE_MIN(count - done, (size_t)PIECE),
                             estimates + made);
    return made;
}

size_t mcode_chip_filter_flush(mcode_chip_filter *filter, mcode_complex *estimates)
{
    const size_t made = filter->waiting;
    memcpy(estimates, filter->sums + HELD - made, made * sizeof *estimates);
    memset(filter->sums, 0, sizeof filter->sums);
    filter->waiting = 0;
    return made;
}
