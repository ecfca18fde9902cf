/* The recent past of the input, at two samples a chip. Even and odd samples lie apart, so that all
 * filters run at the chip rate. */
#ifndef MCODE_FRONTEND_SAMPLE_STORE_H
#define MCODE_FRONTEND_SAMPLE_STORE_H

#include "base/arena.h"
#include "kernels/kernels.h"

typedef struct {
    const mcode_kernels *kernels;
    size_t antennas;
    size_t capacity; /* It grows on demand, up to `most_chips`. */
    size_t most_chips;
    mcode_buffer *planes[2 * MCODE_MAX_ANTENNAS];
    int64_t first;       /* The oldest chip that is kept has this position. */
    size_t sample_count; /* This many are kept for each antenna. */
} mcode_sample_store;

void mcode_sample_store_init(mcode_sample_store *store, size_t antennas, size_t first_chips,
                             size_t most_chips, mcode_arena *arena);
/* Leaves only `lead_chips` of silence, before position 0. */
void mcode_sample_store_reset(mcode_sample_store *store, size_t lead_chips);

static inline int64_t mcode_sample_store_filled(const mcode_sample_store *store)
{
    return store->first + (int64_t)(store->sample_count / 2);
}

static inline mcode_complex *mcode_sample_store_at(const mcode_sample_store *store, size_t antenna,
                                                   size_t odd, int64_t position)
{
    return (mcode_complex *)store->planes[2 * antenna + odd]->data + (position - store->first);
}

/* Adds `count` samples for each antenna, and drops those before `oldest_needed` as it sees fit. If
 * memory is short, it drops later ones too. Values that are not finite, or whose magnitude is
 * outside 1e-30 to 1e30, become 0. */
void mcode_sample_store_append(mcode_sample_store *store, const mcode_complex *const *samples,
                               size_t count, int64_t oldest_needed);

/* Writes both samples of `count` chips, which must be in the store, in their order. */
void mcode_sample_store_join(const mcode_sample_store *store, size_t antenna, int64_t position,
                             size_t count, mcode_complex *out);

#endif
