/* The recent past of the input, at two samples a chip. Even and odd samples lie apart, so that all
 * filters run at the chip rate. A position counts chips from the start of the stream. */
#ifndef MCODE_FRONTEND_SAMPLE_STORE_H
#define MCODE_FRONTEND_SAMPLE_STORE_H

#include "base/arena.h"
#include "kernels/kernels.h"

enum { MCODE_STORE_SLACK = 8 }; /* chips past the end that a whole vector may reach */

typedef struct {
    const mcode_kernels *kernels;
    size_t antennas;
    size_t capacity; /* chips */
    mcode_complex *planes[MCODE_MAX_ANTENNAS][2];
    int64_t first;       /* position of the oldest chip kept */
    size_t sample_count; /* kept, for each antenna */
    int64_t released;    /* readers see nothing from here on, since it may yet be changed */
    bool ended;
} mcode_sample_store;

/* Which samples to read, and how to condition them: (sample * scale - dc). */
typedef struct {
    size_t antenna;
    int64_t horizon; /* from this position on, and before the stream, all reads as 0 */
    float scale;
    mcode_complex dc;
} mcode_sample_view;

bool mcode_sample_store_init(mcode_sample_store *store, size_t antennas, size_t capacity,
                             mcode_arena *arena);
void mcode_sample_store_reset(mcode_sample_store *store);

/* Where what has been appended ends, and what may be read of it. */
static inline int64_t mcode_sample_store_filled(const mcode_sample_store *store)
{
    return store->first + (int64_t)(store->sample_count / 2);
}

static inline int64_t mcode_sample_store_end(const mcode_sample_store *store)
{
    return MCODE_MIN(mcode_sample_store_filled(store), store->released);
}

/* True once nothing before `position` can change any more. */
static inline bool mcode_sample_store_reaches(const mcode_sample_store *store, int64_t position)
{
    return store->ended || mcode_sample_store_end(store) >= position;
}

/* Adds `count` samples for each antenna, dropping those before `oldest_needed` as it sees fit.
 * Values that are not finite, or whose magnitude is outside 1e-30 to 1e30, become 0. */
void mcode_sample_store_append(mcode_sample_store *store, const mcode_complex *const *samples,
                               size_t count, int64_t oldest_needed);

/* Returns their energy, which may have overflowed. */
float mcode_sample_store_read(const mcode_sample_store *store, const mcode_sample_view *view,
                              size_t odd, int64_t position, size_t count, mcode_complex *out);

/* Writes both samples of `count` chips, which must be in the store, in their order. */
void mcode_sample_store_join(const mcode_sample_store *store, size_t antenna, int64_t position,
                             size_t count, mcode_complex *out);

#endif
