#include "frontend/sample_store.h"

#include <assert.h>
#include <string.h>

enum { STALE_CHIPS = 1 << 17 };

/* A whole vector may reach past the last chip. */
static size_t plane_bytes(size_t chips)
{
    return (chips + MCODE_LANES) * sizeof(mcode_complex);
}

void mcode_sample_store_init(mcode_sample_store *store, size_t antennas, size_t first_chips,
                             size_t most_chips, mcode_arena *arena)
{
    *store = (mcode_sample_store){mcode_select_kernels(), antennas,
                                  MCODE_MIN(first_chips, most_chips), .most_chips = most_chips};
    for (size_t i = 0; i < 2 * antennas; i++)
        store->planes[i] = mcode_buffer_create(arena, plane_bytes(store->capacity));
}

void mcode_sample_store_reset(mcode_sample_store *store, size_t lead_chips)
{
    assert(lead_chips < store->capacity);
    store->first = -(int64_t)lead_chips;
    store->sample_count = 2 * lead_chips;
    for (size_t i = 0; i < 2 * store->antennas; i++)
        memset(store->planes[i]->data, 0, lead_chips * sizeof(mcode_complex));
}

static void drop(mcode_sample_store *store, size_t chips)
{
    store->sample_count -= 2 * chips;
    store->first += (int64_t)chips;
    for (size_t i = 0; i < 2 * store->antennas && chips > 0; i++) {
        mcode_complex *plane = store->planes[i]->data;
        memmove(plane, plane + chips, mcode_divide_up(store->sample_count, 2) * sizeof *plane);
    }
}

static void grow(mcode_sample_store *store)
{
    const size_t capacity = MCODE_MIN(2 * store->capacity, store->most_chips);
    bool has_grown = true;
    for (size_t i = 0; i < 2 * store->antennas && has_grown; i++)
        has_grown = mcode_buffer_reserve(store->planes[i], plane_bytes(capacity));
    if (has_grown)
        store->capacity = capacity;
    else
        drop(store, store->capacity / 4);
}

void mcode_sample_store_append(mcode_sample_store *store, const mcode_complex *const *samples,
                               size_t count, int64_t oldest_needed)
{
    const size_t stale = (size_t)MCODE_MAX(oldest_needed - store->first, 0);
    const size_t kept = mcode_divide_up(store->sample_count, 2) - stale;
    const bool is_full = store->sample_count + count > 2 * store->capacity;
    /* Waiting until much is stale keeps the copying small, but takes more memory. */
    if (is_full || stale >= MCODE_MAX(MCODE_MIN(2 * kept, (size_t)STALE_CHIPS), kept / 4))
        drop(store, stale);
    if (is_full && 4 * (kept + count) > 3 * store->capacity)
        grow(store);
    assert(store->sample_count + count <= 2 * store->capacity);
    const int64_t next = mcode_sample_store_filled(store);
    const size_t odd = store->sample_count % 2;
    for (size_t antenna = 0; antenna < store->antennas; antenna++)
        store->kernels->split(samples[antenna], count,
                              mcode_sample_store_at(store, antenna, odd, next),
                              mcode_sample_store_at(store, antenna, !odd, next + (int64_t)odd));
    store->sample_count += count;
}

void mcode_sample_store_join(const mcode_sample_store *store, size_t antenna, int64_t position,
                             size_t count, mcode_complex *restrict out)
{
    const mcode_complex *even = mcode_sample_store_at(store, antenna, 0, position);
    const mcode_complex *odd = mcode_sample_store_at(store, antenna, 1, position);
    for (size_t n = 0; n < count; n++) {
        memcpy(out + 2 * n, even + n, sizeof *out);
        memcpy(out + 2 * n + 1, odd + n, sizeof *out);
    }
}
