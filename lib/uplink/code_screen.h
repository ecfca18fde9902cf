/* Finds, for each user, the carrier offset at which its code best follows a peak of the chirp.
 *
 * Each step of offset moves the code by a chip. With a chirp taken out of both the chips and the
 * code, the offset cancels, so that one correlation tries them all. It is summed from short
 * transforms, since only a few of its lags are wanted. */
#ifndef MCODE_UPLINK_CODE_SCREEN_H
#define MCODE_UPLINK_CODE_SCREEN_H

#include "dsp/fft.h"
#include "modes/uplink.h"

enum {
    MCODE_UPLINK_CODE_CHIPS = MCODE_UPLINK_PREAMBLE_CHIPS - MCODE_UPLINK_CHIRP_CHIPS,
    MCODE_SCREEN_PIECE = 512,
    MCODE_SCREEN_PIECES = MCODE_UPLINK_CODE_CHIPS / MCODE_SCREEN_PIECE,
};

typedef mcode_complex mcode_piece_spectra[MCODE_SCREEN_PIECES][2 * MCODE_SCREEN_PIECE];

typedef struct {
    size_t users;
    mcode_fft fft;
    mcode_complex chirp[MCODE_UPLINK_CHIRP_CHIPS];
    mcode_piece_spectra *codes; /* There is one for each user. */
    mcode_piece_spectra chips[MCODE_MAX_ANTENNAS];
} mcode_code_screen;

typedef struct {
    float strength; /* It is 1 on average for noise, at each antenna. */
    int64_t shift;  /* The offset has moved the chirp by this many chips. */
} mcode_screened_code;

bool mcode_code_screen_init(mcode_code_screen *screen, const mcode_uplink_code *codes, size_t users,
                            mcode_arena *arena);

/* `chips` point to where user 0's code would start without an offset, and have a power of 1. It
 * reads from the latest user's earliest start on, and up to two pieces past the codes. */
void mcode_code_screen_run(mcode_code_screen *screen, const mcode_complex *const *chips,
                           size_t antennas, int64_t most_shift, mcode_screened_code *found);

#endif
