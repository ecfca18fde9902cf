#include "channel/itu.h"

#include "base/error.h"
#include "base/numeric.h"

static const char *const names[] = {"pedestrian-a", "pedestrian-b", "vehicular-a", "vehicular-b"};

static const struct {
    size_t count;
    double delay_ns[MCODE_MAX_ITU_PATHS];
    double power_db[MCODE_MAX_ITU_PATHS];
} profiles[MCODE_COUNT(names)] = {
    {4, {0, 110, 190, 410}, {0, -9.7, -19.2, -22.8}},
    {6, {0, 200, 800, 1200, 2300, 3700}, {0, -0.9, -4.9, -8.0, -7.8, -23.9}},
    {6, {0, 310, 710, 1090, 1730, 2510}, {0, -1, -9, -10, -15, -20}},
    {6, {0, 300, 8900, 12900, 17100, 20000}, {-2.5, 0, -12.8, -10, -25.2, -16}},
};

bool mcode_itu_paths(const char *name, double chip_rate, mcode_path *paths, size_t *count,
                     mcode_error *error)
{
    size_t index = 0;
    if (!mcode_find_name("profile", name, names, MCODE_COUNT(names), &index, error) ||
        !mcode_check_range("chip_rate", chip_rate, 1, 50e6, error))
        return false;
    *count = profiles[index].count;
    double total = 0;
    for (size_t i = 0; i < *count; i++)
        total += mcode_from_db(profiles[index].power_db[i]);
    for (size_t i = 0; i < *count; i++)
        paths[i] = (mcode_path){1e-9 * profiles[index].delay_ns[i] * chip_rate,
                                (float)sqrt(mcode_from_db(profiles[index].power_db[i]) / total)};
    return true;
}
