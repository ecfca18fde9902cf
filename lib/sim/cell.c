#include "sim/cell.h"

#include "base/numeric.h"

#include <string.h>

static const float unequal_powers[MCODE_CELL_ANTENNAS][MCODE_CELL_PATHS] = {{0.51F, 0.31F, 0.18F},
                                                                            {0.49F, 0.32F, 0.19F}};

bool mcode_cell_init(mcode_cell *cell, mcode_error *error)
{
    mcode_rake_config config = mcode_rake_defaults();
    config.antennas = MCODE_CELL_ANTENNAS;
    cell->rake = mcode_rake_create(&config, error);
    return cell->rake != NULL;
}

void mcode_cell_release(mcode_cell *cell)
{
    mcode_rake_destroy(cell->rake);
}

static mcode_complex draw_gain(const mcode_cell *cell, mcode_random *random, size_t antenna,
                               size_t path)
{
    const float power =
        cell->unequal_gains ? unequal_powers[antenna][path] : 1.0F / MCODE_CELL_PATHS;
    return sqrtf(power) * mcode_random_gaussian(random);
}

void mcode_cell_draw(mcode_cell *cell, mcode_random *random, size_t count)
{
    for (size_t antenna = 0; antenna < MCODE_CELL_ANTENNAS; antenna++) {
        double variance = cell->noise_variance;
        for (size_t path = 0; path < MCODE_CELL_PATHS; path++) {
            cell->paths[antenna][path] =
                (mcode_path){(double)path, draw_gain(cell, random, antenna, path)};
            for (size_t user = 0; user < cell->other_users; user++)
                variance += cell->other_power * mcode_power(draw_gain(cell, random, antenna, path));
        }
        memset(cell->disturbance[antenna], 0, (count + MCODE_CELL_MARGIN) * sizeof(mcode_complex));
        mcode_random_add_noise(random, variance, cell->disturbance[antenna],
                               count + MCODE_CELL_MARGIN);
    }
    mcode_rake_set_paths(cell->rake, (const mcode_path *[]){cell->paths[0], cell->paths[1]},
                         (const size_t[]){MCODE_CELL_PATHS, MCODE_CELL_PATHS}, NULL);
}

void mcode_cell_pass(mcode_cell *cell, const mcode_complex *chips, size_t count,
                     mcode_complex *combined)
{
    size_t length = count + MCODE_CELL_MARGIN;
    for (size_t antenna = 0; antenna < MCODE_CELL_ANTENNAS; antenna++) {
        mcode_complex *received =
            memcpy(cell->received[antenna], cell->disturbance[antenna], length * sizeof *received);
        for (size_t path = 0; path < MCODE_CELL_PATHS; path++) {
            const mcode_complex gain = cell->paths[antenna][path].gain;
            const mcode_complex *delayed = chips - path;
            for (size_t n = 0; n < length; n++)
                received[n] += gain * delayed[n];
        }
    }
    mcode_rake_reset(cell->rake);
    mcode_rake_process(cell->rake, (const mcode_complex *[]){cell->received[0], cell->received[1]},
                       &length, combined, count);
}
