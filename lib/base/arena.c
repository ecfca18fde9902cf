#include "base/arena.h"

#include "base/error.h"

#include <stdlib.h>

enum { LINE = 64 };

/* Each allocation begins with a pointer to the one before it. */
void *mcode_arena_take(mcode_arena *arena, size_t count, size_t size)
{
    void **memory = arena->failed ? NULL : calloc(1, count * size + sizeof(void *) + LINE);
    arena->failed = !memory;
    if (!memory)
        return NULL;
    *memory = arena->latest;
    arena->latest = memory;
    char *start = (char *)(memory + 1);
    return start + -(uintptr_t)start % LINE;
}

bool mcode_arena_check(const mcode_arena *arena, mcode_error *error)
{
    return !arena->failed || MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "out of memory");
}

void mcode_arena_release(mcode_arena *arena)
{
    while (arena->latest) {
        void **memory = arena->latest;
        arena->latest = *memory;
        free(memory);
    }
    arena->failed = false;
}
