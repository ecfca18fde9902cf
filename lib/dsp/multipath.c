#include "dsp/multipath.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/polyphase.h"
#include "dsp/vectors.h"

bool mcode_multipath_load(mcode_multipath *multipath, size_t antennas,
                          const mcode_path *const *paths, const size_t *counts,
                          double max_delay_chips, mcode_error *error)
{
    const mcode_path direct = {.gain = 1};
    const mcode_path *list = &direct;
    size_t count = 1;
    double strongest = 0;
    multipath->antennas = antennas;
    multipath->longest_delay_chips = 0;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        if (counts[antenna] > 0) {
            list = paths[antenna];
            count = counts[antenna];
        }
        if (!list)
            return MCODE_INVALID(error, "paths must not be NULL when path_count is above 0");
        if (!mcode_check_range("the number of paths", (double)count, 1, MCODE_MAX_GIVEN_PATHS,
                               error))
            return false;
        multipath->count[antenna] = count;
        for (size_t i = 0; i < count; i++) {
            const double magnitude = cabs(list[i].gain);
            if (!mcode_check_range("a path's delay in chips", list[i].delay_chips, 0,
                                   max_delay_chips, error) ||
                !mcode_check_range("the magnitude of a path's gain", magnitude, 0, 1e12, error))
                return false;
            multipath->paths[antenna][i] = list[i];
            multipath->longest_delay_chips =
                fmax(multipath->longest_delay_chips, list[i].delay_chips);
            strongest = fmax(strongest, magnitude);
        }
    }
    return strongest >= 1e-12 ||
           MCODE_INVALID(error, "paths must have at least one gain that is not zero");
}

double mcode_multipath_power(const mcode_multipath *multipath, bool fading)
{
    double power = 0;
    for (size_t antenna = 0; antenna < multipath->antennas; antenna++) {
        const mcode_path *paths = multipath->paths[antenna];
        for (size_t i = 0; i < multipath->count[antenna]; i++)
            for (size_t j = 0; j < multipath->count[antenna]; j++)
                power +=
                    crealf(paths[i].gain * conjf(paths[j].gain)) *
                    (fading ? i == j : mcode_sinc(paths[i].delay_chips - paths[j].delay_chips));
    }
    return power;
}

mcode_power_gains mcode_power_gains_of(const mcode_kernels *kernels, const mcode_path *paths,
                                       size_t count)
{
    enum { POINTS = MCODE_SPECTRUM_POINTS };
    static const mcode_complex ones[] = {[0 ... POINTS - 1] = 1};
    mcode_power_gains gains = {0};
    if (count == 1) {
        gains.mean = gains.peak = mcode_power(paths->gain);
        for (size_t k = 0; k < POINTS; k++)
            gains.at[k] = gains.mean;
        return gains;
    }
    mcode_complex sums[POINTS] = {0};
    for (const mcode_path *path = paths; path < paths + count; path++) {
        mcode_complex terms[POINTS];
        mcode_rotate(kernels, ones, MCODE_PI * path->delay_chips,
                     -MCODE_TWO_PI * path->delay_chips / POINTS, terms, POINTS);
        kernels->fir_complex(terms, &path->gain, 1, sums, POINTS);
    }
    for (size_t k = 0; k < POINTS; k++) {
        gains.at[k] = mcode_power(sums[k]);
        gains.mean += gains.at[k] / POINTS;
        gains.peak = MCODE_MAX(gains.peak, gains.at[k]);
    }
    return gains;
}
