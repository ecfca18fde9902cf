#include "dsp/multipath.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/polyphase.h"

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
