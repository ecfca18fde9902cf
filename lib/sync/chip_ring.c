#include "sync/chip_ring.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

enum { SPAN = MCODE_PIECE_CHIPS + 2 * MCODE_MATCHED_REACH };

/* Returns the scale. */
MCODE_CLONED static float normalize(mcode_complex *chips)
{
    const mcode_complex mean = mcode_sum(chips, MCODE_PIECE_CHIPS) / MCODE_PIECE_CHIPS;
    for (size_t n = 0; n < MCODE_PIECE_CHIPS; n++)
        chips[n] -= mean;
    const double power = mcode_energy(chips, MCODE_PIECE_CHIPS) / MCODE_PIECE_CHIPS;
    const float scale = power > 1e-70 ? (float)(1 / sqrt(power)) : 0;
    mcode_scale(chips, scale, chips, MCODE_PIECE_CHIPS);
    return scale;
}

bool mcode_chip_ring_advance(mcode_chip_ring *ring, const mcode_sample_store *store,
                             const mcode_pulse *pulse)
{
    const int64_t first = mcode_chip_ring_position(ring, ring->piece_count) - MCODE_MATCHED_REACH;
    if (!mcode_sample_store_reaches(store, first + SPAN) || first >= mcode_sample_store_end(store))
        return false;
    for (size_t antenna = 0; antenna < store->antennas; antenna++) {
        const mcode_sample_view view = {.antenna = antenna, .horizon = first + SPAN, .scale = 1};
        mcode_complex samples[2][SPAN];
        for (size_t odd = 0; odd < 2; odd++)
            mcode_sample_store_read(store, &view, odd, first, SPAN, samples[odd]);
        mcode_complex *chips = ring->pieces[antenna][ring->piece_count % MCODE_RING_PIECES];
        mcode_pulse_match(pulse, samples[0], samples[1], chips, MCODE_PIECE_CHIPS);
        ring->scales[antenna][ring->piece_count % MCODE_RING_PIECES] = normalize(chips);
    }
    ring->piece_count++;
    return true;
}

void mcode_chip_ring_add_removed(mcode_chip_ring *ring, const mcode_excision *excision,
                                 const mcode_pulse *pulse)
{
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++)
        for (int64_t piece = 0; piece < ring->piece_count; piece++) {
            mcode_complex samples[2][SPAN] = {0};
            mcode_complex chips[MCODE_PIECE_CHIPS];
            mcode_excision_add_removed(excision, antenna,
                                       mcode_chip_ring_position(ring, piece) - MCODE_MATCHED_REACH,
                                       SPAN, samples[0], samples[1]);
            mcode_pulse_match(pulse, samples[0], samples[1], chips, MCODE_PIECE_CHIPS);
            pulse->kernels->fir_real(chips, &ring->scales[antenna][piece], 1,
                                     ring->pieces[antenna][piece], MCODE_PIECE_CHIPS);
        }
}
