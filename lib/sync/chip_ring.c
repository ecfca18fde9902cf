#include "sync/chip_ring.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

enum { SPAN = MCODE_PIECE_CHIPS + 2 * MCODE_MATCHED_REACH };

bool mcode_chip_ring_advance(mcode_chip_ring *ring, const mcode_frontend *frontend,
                             const mcode_pulse *pulse, bool is_uncut)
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
        const float scale = mcode_unit_scale(chips, MCODE_PIECE_CHIPS);
        if (is_uncut) {
            mcode_frontend_add_removed(frontend, antenna, first, SPAN, samples[0], samples[1]);
            mcode_pulse_match(pulse, samples[0], samples[1], chips, MCODE_PIECE_CHIPS);
        }
        mcode_scale(chips, scale, chips, MCODE_PIECE_CHIPS);
        ring->scales[antenna][ring->piece_count % MCODE_RING_PIECES] = scale;
    }
    ring->piece_count++;
    return true;
}
