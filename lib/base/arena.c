#include "base/arena.h"

#include "base/error.h"

#include <stdlib.h>

#ifdef __SANITIZE_ADDRESS__
enum { LINE = 1 }; /* slack would hide an overrun */
#else
enum { LINE = 64 };
#endif

typedef struct mcode_arena_entry {
    _Alignas(max_align_t) struct mcode_arena_entry *before;
    void *block;
    void (*finish)(void *block);
} entry;

void *mcode_arena_take(mcode_arena *arena, size_t count, size_t size)
{
    entry *taken = arena->failed ? NULL : calloc(1, sizeof *taken + count * size + LINE - 1);
    arena->failed = !taken;
    if (!taken)
        return NULL;
    char *start = (char *)(taken + 1);
    *taken = (entry){arena->latest, start + -(uintptr_t)start % LINE, NULL};
    arena->latest = taken;
    return taken->block;
}

void mcode_arena_on_release(mcode_arena *arena, void (*finish)(void *block))
{
    arena->latest->finish = finish;
}

static void free_buffer(void *buffer)
{
    free(((mcode_buffer *)buffer)->data);
}

mcode_buffer *mcode_buffer_create(mcode_arena *arena, size_t bytes)
{
    mcode_buffer *buffer;
    if (!MCODE_TAKE(arena, buffer, 1))
        return NULL;
    *buffer = (mcode_buffer){calloc(1, bytes), bytes, arena};
    mcode_arena_on_release(arena, free_buffer);
    arena->failed = !buffer->data;
    return arena->failed ? NULL : buffer;
}

bool mcode_buffer_reserve(mcode_buffer *buffer, size_t bytes)
{
    if (bytes <= buffer->bytes)
        return true;
    void *data = realloc(buffer->data, bytes);
    if (!data) {
        mcode_arena_note_shortage(buffer->arena);
        return false;
    }
    buffer->data = data;
    buffer->bytes = bytes;
    return true;
}

void mcode_arena_note_shortage(mcode_arena *arena)
{
    __atomic_store_n(&arena->ran_short, true, __ATOMIC_RELAXED);
}

bool mcode_arena_check(const mcode_arena *arena, mcode_error *error)
{
    return (!arena->failed && !__atomic_load_n(&arena->ran_short, __ATOMIC_RELAXED)) ||
           MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory");
}

void mcode_arena_release(mcode_arena *arena)
{
    while (arena->latest) {
        entry *taken = arena->latest;
        arena->latest = taken->before;
        if (taken->finish)
            taken->finish(taken->block);
        free(taken);
    }
    arena->failed = arena->ran_short = false;
}

void *mcode_finish_object(void *object, bool is_made, mcode_error *error)
{
    if (object && mcode_arena_check(object, error) && is_made)
        return object;
    mcode_destroy_object(object);
    return NULL;
}

void mcode_destroy_object(void *object)
{
    if (object)
        mcode_arena_release(object);
    free(object);
}
