/* What the search looks at: the input after the matched filter, at one sample a chip. Each short
 * piece has its power set to 1, so that the level does not matter. */
#ifndef MCODE_SYNC_CHIP_RING_H
#define MCODE_SYNC_CHIP_RING_H

#include "format/preamble.h"
#include "frontend/frontend.h"
#include "sync/pulse.h"

enum { MCODE_PIECE_CHIPS = 128, MCODE_RING_PIECES = 2048 };

typedef struct {
    int64_t origin; /* the position of piece 0 */
    int64_t piece_count;
    mcode_complex pieces[MCODE_MAX_ANTENNAS][MCODE_RING_PIECES][MCODE_PIECE_CHIPS];
    float scales[MCODE_MAX_ANTENNAS][MCODE_RING_PIECES];
    mcode_complex silence[MCODE_MAX_PERIOD];
} mcode_chip_ring;

static inline int64_t mcode_chip_ring_position(const mcode_chip_ring *ring, int64_t piece)
{
    return ring->origin + piece * MCODE_PIECE_CHIPS;
}

/* `chip` counts from the origin. A period that starts at a multiple of its length is in one
 * piece. */
static inline const mcode_complex *mcode_chip_ring_at(const mcode_chip_ring *ring, size_t antenna,
                                                      int64_t chip)
{
    return chip < 0 ? ring->silence
                    : (const mcode_complex *)ring->pieces[antenna] +
                          chip % ((int64_t)MCODE_RING_PIECES * MCODE_PIECE_CHIPS);
}

/* Adds one piece, or returns false if the front end does not hold it. If it `is_uncut`, what was
 * cut from it in frequency is put back, at the scale that it has without that. */
bool mcode_chip_ring_advance(mcode_chip_ring *ring, const mcode_frontend *frontend,
                             const mcode_pulse *pulse, bool is_uncut);

#endif
