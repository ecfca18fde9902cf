/* The fading uplink of Kim (2006), at one sample a chip, behind a RAKE that knows the paths. */
#ifndef MCODE_SIM_CELL_H
#define MCODE_SIM_CELL_H

#include "base/random.h"

#include <multicode/rake.h>

enum {
    MCODE_CELL_ANTENNAS = 2,
    MCODE_CELL_PATHS = 3,
    MCODE_CELL_MARGIN = MCODE_CELL_PATHS - 1, /* chips of each neighbour that reach a symbol */
    MCODE_CELL_MAX_CHIPS = 4096,
};

typedef struct {
    bool unequal_gains;
    size_t other_users;
    double other_power; /* of each, as sent */
    double noise_variance;

    mcode_rake *rake;
    mcode_path paths[MCODE_CELL_ANTENNAS][MCODE_CELL_PATHS];
    mcode_complex disturbance[MCODE_CELL_ANTENNAS][MCODE_CELL_MAX_CHIPS + MCODE_CELL_MARGIN];
    mcode_complex received[MCODE_CELL_ANTENNAS][MCODE_CELL_MAX_CHIPS + MCODE_CELL_MARGIN];
} mcode_cell;

/* The caller sets the first four fields. Each antenna's paths have a mean power of 1. */
bool mcode_cell_init(mcode_cell *cell, mcode_error *error);
void mcode_cell_release(mcode_cell *cell);

/* Draws the paths, the other users and the noise for one symbol of `count` chips. */
void mcode_cell_draw(mcode_cell *cell, mcode_random *random, size_t count);
/* Sends a symbol through them. MCODE_CELL_MARGIN chips on each side of it are read too. */
void mcode_cell_pass(mcode_cell *cell, const mcode_complex *chips, size_t count,
                     mcode_complex *combined);

#endif
