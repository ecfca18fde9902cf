#include "sync/chip_ring.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

enum { SPAN = MCODE_PIECE_CHIPS + 2 * MCODE_MATCHED_REACH };

/* Returns the scale. */
static float normalize(mcode_complex *chips)
{
    const double power = mcode_energy(chips, MCODE_PIECE_CHIPS) / MCODE_PIECE_CHIPS;
    const float scale = power > 1e-70 ? (float)(1 / sqrt(power)) : 0;
    mcode_scale(chips, scale, chips, MCODE_PIECE_CHIPS);
    return scale;
}

bool mcode_chip_ring_advance(mcode_chip_ring *ring, const mcode_frontend *frontend,
                             const mcode_pulse *pulse)
{
    const int64_t first = mcode_chip_ring_position(ring, ring->piece_count) - MCODE_MATCHED_REACH;
    const mcode_sample_span *span = mcode_frontend_span(frontend);
    if (!mcode_span_reaches(span, first + SPAN) || first >= span->end)
        return false;
    for (size_t antenna = 0; antenna < span->antennas; antenna++) {
        const mcode_sample_view view = {.antenna = antenna, .horizon = first + SPAN, .scale = 1};
        mcode_complex samples[2][SPAN];
        mcode_frontend_read(frontend, &view, first, SPAN, samples[0], samples[1]);
        mcode_complex *chips = ring->pieces[antenna][ring->piece_count % MCODE_RING_PIECES];
        mcode_pulse_match(pulse, samples[0], samples[1], chips, MCODE_PIECE_CHIPS);
        ring->scales[antenna][ring->piece_count % MCODE_RING_PIECES] = normalize(chips);
    }
    ring->piece_count++;
    return true;
}

void mcode_chip_ring_add_removed(mcode_chip_ring *ring, const mcode_frontend *frontend,
                                 const mcode_pulse *pulse)
{
    for (size_t antenna = 0; antenna < mcode_frontend_span(frontend)->antennas; antenna++)
        for (int64_t piece = 0; piece < ring->piece_count; piece++) {
            mcode_complex samples[2][SPAN] = {0};
            mcode_complex chips[MCODE_PIECE_CHIPS];
            mcode_frontend_add_removed(frontend, antenna,
                                       mcode_chip_ring_position(ring, piece) - MCODE_MATCHED_REACH,
                                       SPAN, samples[0], samples[1]);
            mcode_pulse_match(pulse, samples[0], samples[1], chips, MCODE_PIECE_CHIPS);
            pulse->kernels->fir_real(chips, &ring->scales[antenna][piece], 1,
                                     ring->pieces[antenna][piece], MCODE_PIECE_CHIPS);
        }
}
