#include "frontend/sample_store.h"

#include "base/numeric.h"

#include <assert.h>
#include <string.h>

enum { STALE_CHIPS = 1 << 17 };

bool mcode_sample_store_init(mcode_sample_store *store, size_t antennas, size_t capacity,
                             mcode_arena *arena)
{
    *store =
        (mcode_sample_store){mcode_select_kernels(), antennas, capacity, .released = INT64_MAX};
    for (size_t i = 0; i < 2 * antennas; i++) {
        store->planes[i / 2][i % 2] =
            mcode_arena_take(arena, capacity + MCODE_STORE_SLACK, sizeof(mcode_complex));
        if (!store->planes[i / 2][i % 2])
            return false;
    }
    return true;
}

void mcode_sample_store_reset(mcode_sample_store *store)
{
    store->first = 0;
    store->sample_count = 0;
    store->released = INT64_MAX;
    store->ended = false;
}

static void drop_before(mcode_sample_store *store, int64_t position, size_t incoming)
{
    const int64_t unneeded = MCODE_MIN(position, mcode_sample_store_end(store)) - store->first;
    if (unneeded <= 0)
        return;
    const size_t kept = mcode_divide_up(store->sample_count, 2) - (size_t)unneeded;
    const size_t worth_dropping = MCODE_MAX(MCODE_MIN(2 * kept, (size_t)STALE_CHIPS), kept / 4);
    /* Waiting until much is stale keeps the copying small, but takes more memory. */
    if ((size_t)unneeded < worth_dropping && store->sample_count + incoming <= 2 * store->capacity)
        return;
    for (size_t i = 0; i < 2 * store->antennas; i++) {
        mcode_complex *plane = store->planes[i / 2][i % 2];
        memmove(plane, plane + unneeded, kept * sizeof *plane);
    }
    store->first += unneeded;
    store->sample_count -= 2 * (size_t)unneeded;
}

void mcode_sample_store_append(mcode_sample_store *store, const mcode_complex *const *samples,
                               size_t count, int64_t oldest_needed)
{
    drop_before(store, oldest_needed, count);
    assert(store->sample_count + count <= 2 * store->capacity);
    const size_t next = store->sample_count;
    for (size_t antenna = 0; antenna < store->antennas; antenna++)
        store->kernels->split(samples[antenna], count, store->planes[antenna][next % 2] + next / 2,
                              store->planes[antenna][(next + 1) % 2] + (next + 1) / 2);
    store->sample_count += count;
}

float mcode_sample_store_read(const mcode_sample_store *store, const mcode_sample_view *view,
                              size_t odd, int64_t position, size_t count, mcode_complex *out)
{
    const int64_t horizon = MCODE_MIN(view->horizon, mcode_sample_store_end(store));
    const int64_t from = MCODE_CLAMP(store->first - position, 0, (int64_t)count);
    const int64_t to = MCODE_CLAMP(horizon - position, from, (int64_t)count);
    if (to - from < (int64_t)count)
        memset(out, 0, count * sizeof *out);
    if (from == to)
        return 0;
    return store->kernels->condition(store->planes[view->antenna][odd] +
                                         (position + from - store->first),
                                     view->scale, view->dc, (size_t)(to - from), out + from);
}

void mcode_sample_store_join(const mcode_sample_store *store, size_t antenna, int64_t position,
                             size_t count, mcode_complex *restrict out)
{
    const mcode_complex *even = store->planes[antenna][0] + (position - store->first);
    const mcode_complex *odd = store->planes[antenna][1] + (position - store->first);
    for (size_t n = 0; n < count; n++) {
        memcpy(out + 2 * n, even + n, sizeof *out);
        memcpy(out + 2 * n + 1, odd + n, sizeof *out);
    }
}
