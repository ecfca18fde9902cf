/* What the search looks at: the input after the matched filter, at one sample a chip. Each short
 * piece has its mean taken out and its power set to 1, so that neither DC nor level matters. */
#ifndef MCODE_SYNC_CHIP_RING_H
#define MCODE_SYNC_CHIP_RING_H

#include "sync/pulse.h"
#include "sync/sample_store.h"

enum { MCODE_PIECE_CHIPS = 128, MCODE_RING_PIECES = 2048 };

typedef struct {
    int64_t origin; /* the store's position of piece 0 */
    int64_t piece_count;
    mcode_complex pieces[MCODE_MAX_ANTENNAS][MCODE_RING_PIECES][MCODE_PIECE_CHIPS];
    mcode_complex silence[MCODE_PIECE_CHIPS];
} mcode_chip_ring;

static inline int64_t mcode_chip_ring_position(const mcode_chip_ring *ring, int64_t piece)
{
    return ring->origin + piece * MCODE_PIECE_CHIPS;
}

static inline const mcode_complex *mcode_chip_ring_piece(const mcode_chip_ring *ring,
                                                         size_t antenna, int64_t piece)
{
    return piece < 0 ? ring->silence : ring->pieces[antenna][piece % MCODE_RING_PIECES];
}

/* Adds one piece, or returns false if the store does not hold it. */
bool mcode_chip_ring_advance(mcode_chip_ring *ring, const mcode_sample_store *store,
                             const mcode_pulse *pulse);

#endif
