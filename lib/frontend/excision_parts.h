/* What the files of the excision share. */
#ifndef MCODE_FRONTEND_EXCISION_PARTS_H
#define MCODE_FRONTEND_EXCISION_PARTS_H

#include "frontend/excision.h"

static inline int64_t mcode_excision_available(const mcode_excision *excision)
{
    return MCODE_MIN(mcode_sample_store_filled(&excision->store), excision->input_end);
}

static inline mcode_complex *mcode_excision_plane(const mcode_excision *excision, size_t antenna,
                                                  size_t odd, int64_t position)
{
    return excision->store.planes[antenna][odd] + (position - excision->store.first);
}

enum {
    MCODE_JUMP_BLOCKS = 4,      /* on each side, that show a jump in power */
    MCODE_MEASURED_BLOCKS = 16, /* and at most, that measure it */
};

static inline double *mcode_block_energy(mcode_excision_path *path, int64_t block)
{
    return &path->energies[(uint64_t)block % MCODE_WATCHED_BLOCKS];
}

static inline double mcode_mean_block_energy(mcode_excision_path *path, int64_t first, int64_t end)
{
    double sum = 1e-100;
    for (int64_t block = first; block < end; block++)
        sum += *mcode_block_energy(path, block);
    return sum / (double)(end - first);
}

static inline void mcode_condition(mcode_excision *excision, size_t antenna, int64_t from,
                                   int64_t to, mcode_complex dc, float gain)
{
    for (size_t odd = 0; odd < 2 && (dc != 0 || gain != 1); odd++) {
        mcode_complex *samples = mcode_excision_plane(excision, antenna, odd, from);
        for (int64_t n = 0; n < to - from; n++)
            samples[n] = (samples[n] - dc) * gain;
    }
}

/* stored_hops.c: a hop as it was before any cut, */
void mcode_read_hop(const mcode_excision *excision, size_t antenna, int64_t hop,
                    mcode_complex *samples);
/* and through the filter, back into the store from position `from` on. Returns whether it was cut.
 */
bool mcode_filter_hop(mcode_excision *excision, size_t antenna, int64_t from, bool learns,
                      bool *has_click);
/* Wakes the filter if something stands out in the last two hops that were cleaned. */
void mcode_look_at_spectrum(mcode_excision *excision);

/* radio_dc.c: a radio's DC would keep the filter running for ever, so it is learned and subtracted.
 * A strong one is taken before the first hop is filtered, and any other from the filter's frames.
 */
void mcode_guess_dc(mcode_excision *excision, size_t antenna);
void mcode_learn_dc(mcode_excision *excision, size_t antenna);

/* level_watch.c: applies the DC and the gain to some whole blocks before `end`, of which there is
 * one at least. It returns false if it stopped at a jump in power. That may wake the filter, as the
 * rules decide, so it is taken only as the first block, and only if they are `current`. */
bool mcode_watch(mcode_excision *excision, int64_t end, bool current);
/* After what has been watched but not cleaned has changed, which is no jump. */
void mcode_watch_again(mcode_excision *excision, size_t antenna);
/* At the end of the input, that includes a last part of a block. */
void mcode_watch_up_to(mcode_excision *excision, int64_t position);

/* level_jumps.c: looks at the jumps in power before `end`. It notes a short wideband burst, and
 * undoes a step of the radio's gain. */
void mcode_settle_jumps(mcode_excision *excision, size_t antenna, int64_t end);

#endif
